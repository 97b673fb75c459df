# Figure 2. The paper ran 10 trials of this length.
version: 1
title: Swarming, schooling and milling in the visual model
base: castro
scenario: {duration: 5000, paper.frames: 2500}
cases:
  point:
    swarming: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0}
    schooling: {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.2}
    milling: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0.04}
seeds: 4
measures: [castro]
plots:
  - {kind: tracks, name: paths, panels: point, last: 0.006}
  - {kind: points, name: order, x: point, y: [P, M]}
quick: {seeds: 3}
