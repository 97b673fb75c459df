# Experiment 7, Figure 24.
version: 1
title: Obstacle density
base: thesis
scenario: {behaviour_selection.n: 6}
cases:
  variant:
    probability: {behaviour_selection.variant: probability}
    coin flip: {behaviour_selection.variant: coin_flip}
    averaging: {behaviour_selection.variant: averaging}
grid:
  space.obstacle_density: [0.005, 0.01, 0.02, 0.04, 0.08]
seeds: 100
plots:
  - {kind: curve, name: performance, x: space.obstacle_density, y: [largest_cluster, clusters, group_speed, coverage], by: variant, log: true, labels: {space.obstacle_density: obstacle density}}
