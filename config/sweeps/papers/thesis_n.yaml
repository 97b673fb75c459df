# Experiment 2, Figure 16. The thesis ran 100 trials of every N from 1 to 12, with obstacles too.
version: 1
title: How many neighbours need to steer
base: thesis
scenario: {space.obstacle_density: 0}
cases:
  variant:
    align: {behaviour_selection.variant: align}
    probability: {behaviour_selection.variant: probability}
grid:
  behaviour_selection.n: [1, 6, 12]
seeds: 4
measures: [thesis]
plots:
  - {kind: curve, name: performance, x: behaviour_selection.n, y: [largest_cluster, clusters, group_speed, coverage], by: variant, labels: {behaviour_selection.n: N}}
