# Experiment 9, Figure 26: agents of the align variant among those of the probability variant.
version: 1
title: Mixed groups
base: thesis
scenario: {behaviour_selection.n: 6}
cases:
  percent aligning:
    0: {groups: []}
    10: {groups: [{robots: 20, behaviour_selection.variant: align}]}
    20: {groups: [{robots: 40, behaviour_selection.variant: align}]}
    30: {groups: [{robots: 60, behaviour_selection.variant: align}]}
    40: {groups: [{robots: 80, behaviour_selection.variant: align}]}
    50: {groups: [{robots: 100, behaviour_selection.variant: align}]}
    60: {groups: [{robots: 120, behaviour_selection.variant: align}]}
    70: {groups: [{robots: 140, behaviour_selection.variant: align}]}
    80: {groups: [{robots: 160, behaviour_selection.variant: align}]}
    90: {groups: [{robots: 180, behaviour_selection.variant: align}]}
    100: {groups: [{robots: 200, behaviour_selection.variant: align}]}
  obstacles:
    none: {space.obstacle_density: 0}
    1%: {space.obstacle_density: 0.01}
seeds: 100
plots:
  - {kind: curve, name: performance, x: percent aligning, y: [largest_cluster, clusters, group_speed, coverage], by: obstacles}
