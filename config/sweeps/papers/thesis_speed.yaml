# Experiment 5, Figure 22.
version: 1
title: Speed and M
base: thesis
scenario: {behaviour_selection.n: 6}
grid:
  space.speed: [3, 6, 9, 12, 15]
  behaviour_selection.m: {from: 0, to: 20, steps: 11}
seeds: 100
plots:
  - {kind: curve, name: performance, x: behaviour_selection.m, y: [largest_cluster, clusters, group_speed, coverage], by: space.speed, labels: {behaviour_selection.m: M}}
