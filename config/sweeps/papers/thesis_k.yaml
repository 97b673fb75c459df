# Experiment 3, Figure 20.
version: 1
title: How sharply the choice is made
base: thesis
scenario: {behaviour_selection.n: 6}
grid:
  behaviour_selection.k: {from: 0, to: 4, steps: 21}
seeds: 100
plots:
  - {kind: curve, name: performance, x: behaviour_selection.k, y: [largest_cluster, clusters, group_speed, coverage], labels: {behaviour_selection.k: K}}
