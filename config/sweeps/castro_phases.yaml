# Figures 2 and S10. The paper ran 10 trials of 5,000 time units; a lasting school takes longest to form.
version: 1
title: Swarming, schooling and milling
base: castro
scenario: {paper.frames: 1000}
cases:
  point:
    swarming: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0, duration: 500}
    schooling: {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.2, duration: 3000}
    milling: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0.04, duration: 1000}
    # Not one of the paper's examples, but within the band where it finds milling.
    milling at (0.06, 0.08): {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.08, duration: 1000}
grid:
  optic_flow.model: [visual, omniscient]
seeds: 10
plots:
  - {kind: tracks, name: paths, panels: [optic_flow.model, point], last: 0.02, labels: {optic_flow.model: model}}
  - {kind: points, name: order, x: point, y: [polarization, milling], by: optic_flow.model, labels: {optic_flow.model: model}}
quick: {seeds: 7, scenario: {paper.dt: 0.5}}
