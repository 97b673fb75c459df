# Experiment 1, Figures 13 and 15. The thesis ran 100 trials of each.
version: 1
title: The five variants, with and without obstacles
base: thesis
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
seeds: 5
measures: [thesis]
plots:
  - {kind: points, name: performance, x: variant, y: [largest_cluster, clusters, group_speed, coverage], by: obstacles}
  - {kind: points, name: behaviours, x: variant, y: [avoiding, aligning, attracting], by: obstacles}
compare:
  - {metric: coverage, between: variant}
quick: {seeds: 4, cases: {variant: [align, probability, attract], obstacles: [1%]}}
