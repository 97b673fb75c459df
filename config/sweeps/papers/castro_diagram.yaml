# Figure 3. The paper ran 10 trials at each point of a finer grid. Run only when named.
version: 1
title: Phase diagrams of both models, without and with the blind angle
base: castro
scenario: {duration: 5000, paper.frames: 500}
grid:
  optic_flow.model: [visual, omniscient]
  optic_flow.epsilon: [0, 1]
  optic_flow.k_attract: [0.02, 0.06, 0.1, 0.15, 0.2]
  optic_flow.k_align: [0, 0.04, 0.08, 0.14, 0.2]
seeds: 3
measures: [castro]
plots:
  - &diagram
    kind: phase
    name: phase
    x: optic_flow.k_attract
    y: optic_flow.k_align
    value: phase
    panels: [optic_flow.model, optic_flow.epsilon]
    labels:
      optic_flow.k_attract: attraction
      optic_flow.k_align: alignment
      optic_flow.model: model
      optic_flow.epsilon: ε
  - {<<: *diagram, name: polarization, value: polarization}
  - {<<: *diagram, name: milling, value: milling}
  - {<<: *diagram, name: opacity, value: opacity}
