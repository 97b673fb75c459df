# The paper's scan of the two strengths, for 50 agents that rest 5 body lengths apart.
version: 1
title: Order and spacing over the two strengths
base: bastien
scenario: {projection: {alpha1: 0.1, beta1: 0.1}}
grid:
  projection.alpha0: [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
  projection.beta0: [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
seeds: 5
plots:
  - {kind: phase, name: polarization, x: projection.beta0, y: projection.alpha0, value: polarization}
  - {kind: phase, name: spacing, x: projection.beta0, y: projection.alpha0, value: nearest_neighbour}
