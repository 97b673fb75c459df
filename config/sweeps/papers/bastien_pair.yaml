# Equation S24 and Figure S3B: one agent straight behind the other. Nothing here is random.
version: 1
title: The resting distance of a pair
base: bastien
scenario:
  robots: 2
  duration: 200
  start.poses: [[0, 0, 0], [2, 0, 0]]
  projection: {alpha0: 1, beta0: 0, lambda0: 0, lambda1: 0}
cases:
  world:
    2D: {world: paper}
    3D: {world: space}
grid:
  projection.alpha1: [0.075, 0.1, 0.15]
seeds: 1
plots:
  - kind: curve
    name: distance
    x: projection.alpha1
    y: nearest_neighbour
    by: world
    labels: {projection.alpha1: α1}
quick: {seeds: 1}
