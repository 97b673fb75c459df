# Ours: Experiment 1 from a lattice. The thesis places agents at random, but sizes the start for
# agents that are spaced by the avoidance zone (its section 3.6.6).
version: 1
title: Align and probability from a spaced start
base: thesis
scenario: {space.formation: lattice}
cases:
  variant:
    align: {behaviour_selection.variant: align}
    probability: {behaviour_selection.variant: probability}
  obstacles:
    none: {space.obstacle_density: 0}
    1%: {space.obstacle_density: 0.01}
seeds: 4
measures: [thesis]
plots:
  - {kind: points, name: performance, x: variant, y: [largest_cluster, clusters, group_speed, coverage], by: obstacles}
