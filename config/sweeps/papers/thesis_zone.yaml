# Experiment 8, Figure 25.
version: 1
title: The size of the alignment zone, and M
base: thesis
scenario: {behaviour_selection.n: 6}
grid:
  behaviour_selection.align_zone: [10, 14, 18]
  behaviour_selection.m: {from: 0, to: 20, steps: 11}
seeds: 100
plots:
  - {kind: curve, name: performance, x: behaviour_selection.m, y: [largest_cluster, clusters, group_speed, coverage], by: behaviour_selection.align_zone, labels: {behaviour_selection.m: M}}
