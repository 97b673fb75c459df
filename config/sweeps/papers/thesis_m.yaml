# Experiment 3, Figures 17 to 19. The thesis ran 100 trials of every even M, with no obstacles too.
version: 1
title: From alignment to attraction, among obstacles
base: thesis
scenario: {behaviour_selection.n: 6}
grid:
  behaviour_selection.m: [0, 4, 8, 10, 12, 16, 20]
seeds: 4
measures: [thesis]
plots:
  - {kind: curve, name: performance, x: behaviour_selection.m, y: [largest_cluster, clusters, group_speed, coverage], labels: {behaviour_selection.m: M}}
  - {kind: curve, name: behaviours, x: behaviour_selection.m, y: [avoiding, aligning, attracting, polarization], labels: {behaviour_selection.m: M}}
