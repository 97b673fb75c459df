# Does `behaviour_selection` keep Creates together where no wall helps?
version: 1
title: Behaviour selection on 12 Creates in the open
scenario: {controller: behaviour_selection, robots: 12, duration: 600}
grid:
  arena: [open]
seeds: 20
plots:
  - {kind: points, x: arena, y: [polarization, largest_cluster, mean_speed, contacts]}
