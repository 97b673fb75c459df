# The two regimes that depend on the seed, with the captions read literally: alpha1 = 1 / 12.5.
version: 1
title: The line and the rotation, at half the resting distance
base: bastien
scenario: {projection: {alpha1: 0.08, beta1: 0.08}}
cases:
  movie:
    S1 line: {projection: {alpha0: 0.2, beta0: 0.01}}
    S3 rotating: {projection: {alpha0: 0.1, beta0: 0.02}}
seeds: [10, 11, 12, 13, 14, 15]
measures: [bastien]
plots:
  - {kind: tracks, name: paths, panels: movie, last: 0.012}
