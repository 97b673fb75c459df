# Figures 2 and S10. The paper ran 10 trials of 5,000 time units.
version: 1
title: Swarming, schooling and milling
base: castro
scenario: {duration: 2000}
cases:
  point:
    swarming: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0}
    schooling: {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.2}
    milling: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0.04}
    # Not one of the paper's examples, but within the band where it finds milling.
    milling at (0.06, 0.08): {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.08}
grid:
  optic_flow.model: [visual, omniscient]
seeds: 5
plots:
  - {kind: tracks, name: paths, panels: [optic_flow.model, point], last: 0.015, labels: {optic_flow.model: model}}
  - {kind: points, name: order, x: point, y: [polarization, milling], by: optic_flow.model, labels: {optic_flow.model: model}}
quick: {scenario: {duration: 700}}
