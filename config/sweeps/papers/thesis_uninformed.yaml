# Experiment 4, Figure 21. Compare with the probability variant in thesis_six.
version: 1
title: Fixed odds of aligning
base: thesis
scenario: {behaviour_selection.n: 6, behaviour_selection.variant: coin_flip}
grid:
  behaviour_selection.coin: {from: 0, to: 1, steps: 11}
seeds: 100
plots:
  - {kind: curve, name: performance, x: behaviour_selection.coin, y: [largest_cluster, clusters, group_speed, coverage], labels: {behaviour_selection.coin: odds of aligning}}
