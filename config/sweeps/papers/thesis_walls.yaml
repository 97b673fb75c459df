# Ours: the thesis says only that a move into a wall is refused (`block`). Run only when named.
version: 1
title: How the walls decide which variant covers most, with no obstacles
base: thesis
scenario: {space.obstacle_density: 0}
cases:
  variant:
    align: {behaviour_selection.variant: align}
    probability: {behaviour_selection.variant: probability}
grid:
  space.walls: [repel, block, reflect, wrap]
seeds: 10
plots:
  - {kind: points, name: performance, x: space.walls, y: [largest_cluster, coverage], by: variant, labels: {space.walls: walls}}
