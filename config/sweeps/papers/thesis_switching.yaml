# Experiment 9, Figure 27: every agent switches between the two variants at random.
version: 1
title: Agents that switch variant
base: thesis
scenario: {behaviour_selection.n: 6}
cases:
  obstacles:
    none: {space.obstacle_density: 0}
    1%: {space.obstacle_density: 0.01}
grid:
  behaviour_selection.boldness: {from: 0, to: 1, steps: 11}
seeds: 100
plots:
  - {kind: curve, name: performance, x: behaviour_selection.boldness, y: [largest_cluster, clusters, group_speed, coverage], by: obstacles, labels: {behaviour_selection.boldness: odds of acting as align}}
