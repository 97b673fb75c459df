# Experiment 6, Figure 23. The tank grows with the group.
version: 1
title: Group size
base: thesis
scenario: {behaviour_selection.n: 6}
cases:
  variant:
    probability: {behaviour_selection.variant: probability}
    coin flip: {behaviour_selection.variant: coin_flip}
    averaging: {behaviour_selection.variant: averaging}
grid:
  robots: [50, 100, 200, 400]
seeds: 100
plots:
  - {kind: curve, name: performance, x: robots, y: [largest_cluster, clusters, group_speed, coverage], by: variant, log: true, labels: {robots: group size}}
