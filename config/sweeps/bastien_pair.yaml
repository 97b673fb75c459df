# Equations S24 and S25, and Figure S3B. In space the pair is pulled into one level.
version: 1
title: The resting distance of a pair
base: bastien
scenario:
  robots: 2
  duration: 300
  projection: {alpha0: 5, beta0: 2, lambda1: 0.5}
  paper: {side: 10}
  space: {start_side: 10}
cases:
  world:
    2D: {world: paper}
    3D: {world: space}
  alpha1:
    0.05: {projection: {alpha1: 0.05, beta1: 0.05}}
    0.1: {projection: {alpha1: 0.1, beta1: 0.1}}
    0.2: {projection: {alpha1: 0.2, beta1: 0.2}}
seeds: 3
plots:
  - {kind: curve, name: distance, x: alpha1, y: nearest_neighbour, by: world, log: true}
quick: {seeds: 2, cases: {alpha1: [0.1]}}
