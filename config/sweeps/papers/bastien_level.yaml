# "Extension to 3D": its strengths are chosen to polarize 50 agents that do not move vertically.
version: 1
title: The strengths of the 3D flock, in the plane
base: bastien
scenario: {projection: {alpha0: 5, beta0: 2, alpha1: 0.1, beta1: 0.1}}
seeds: 5
plots:
  - {kind: tracks, name: paths, last: 0.012}
