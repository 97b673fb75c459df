# Do the defaults hold for other seeds, and for smaller and larger swarms?
version: 1
title: The defaults, from 4 to 30 robots
scenario: {duration: 600}
grid:
  robots: [4, 12, 30]
  arena: [room, open]
seeds: [1000, 1001, 1002, 1003, 1004]
plots:
  - {kind: points, x: robots, y: [polarization, largest_cluster, mean_speed, contacts], by: arena}
