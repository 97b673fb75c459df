# Experiment 1 again, Figure 14: only the six nearest neighbours steer.
version: 1
title: The five variants with N = 6
base: thesis
scenario: {behaviour_selection.n: 6}
cases:
  variant:
    align: {behaviour_selection.variant: align}
    probability: {behaviour_selection.variant: probability}
    attract: {behaviour_selection.variant: attract}
    coin flip: {behaviour_selection.variant: coin_flip}
    averaging: {behaviour_selection.variant: averaging}
  obstacles:
    none: {space.obstacle_density: 0}
    1%: {space.obstacle_density: 0.01}
seeds: 100
plots:
  - {kind: points, name: performance, x: variant, y: [largest_cluster, clusters, group_speed, coverage], by: obstacles}
compare:
  - {metric: coverage, between: variant}
