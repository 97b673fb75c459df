# The five laws on equal terms: 12 Creates, the noisy laser, shipped parameters.
version: 1
title: Five laws on 12 Creates with the laser
scenario: {robots: 12, sensor: laser, duration: 200}
grid:
  arena: [open, room]
  controller: [visual_vicsek, optic_flow, projection, behaviour_selection, lch]
seeds: 5
plots:
  - {kind: series, name: order, y: polarization, by: controller, panels: arena, labels: {time: time (s)}}
  - kind: points
    name: laws
    x: controller
    y: [polarization, time_to_order, largest_cluster, contacts]
    by: arena
    labels: {time_to_order: time to order (s)}
compare:
  - {metric: polarization, between: controller}
  - {metric: time_to_order, between: controller}
  - {metric: largest_cluster, between: controller}
  - {metric: contacts, between: controller}
quick:
  seeds: 2
  scenario: {duration: 60}
  grid: {arena: [open]}
