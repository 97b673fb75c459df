# Does `projection` school Creates, and is it the law that does it?
version: 1
title: Projection on 12 Creates, with and without the law and the layer
scenario: {controller: projection, robots: 12, duration: 600}
cases:
  run:
    room: {arena: room}
    open: {arena: open}
    open, law alone: {arena: open, layer.enabled: false, duration: 300}
    room, layer alone: {arena: room, projection: {alpha0: 0, beta0: 0}, duration: 300}
seeds: 10
plots:
  - {kind: points, x: run, y: [polarization, largest_cluster, mean_speed, contacts]}
