# Figure 3a and b on a coarse, even grid. castro_diagram is finer, and has both models.
version: 1
title: The regions of the visual model's phase diagram
base: castro
scenario: {duration: 5000, paper.frames: 500}
grid:
  optic_flow.epsilon: [0, 1]
  optic_flow.k_attract: [0.04, 0.12, 0.2]
  optic_flow.k_align: [0.02, 0.11, 0.2]
seeds: 1
measures: [castro]
plots:
  - &diagram
    kind: phase
    name: polarization
    x: optic_flow.k_attract
    y: optic_flow.k_align
    value: P
    panels: optic_flow.epsilon
    labels: {optic_flow.k_attract: attraction, optic_flow.k_align: alignment, optic_flow.epsilon: ε}
  - {<<: *diagram, name: milling, value: M}
  - {<<: *diagram, name: opacity, value: opacity}
