# The reference model at the points of Figure 2, and at the strong corner of Figure 3d.
version: 1
title: Swarming, schooling and milling in the omniscient model
base: castro
scenario: {duration: 5000, paper.frames: 2500, optic_flow.model: omniscient}
cases:
  point:
    swarming: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0}
    schooling: {optic_flow.k_attract: 0.06, optic_flow.k_align: 0.2}
    milling: {optic_flow.k_attract: 0.1, optic_flow.k_align: 0.04}
    strongest: {optic_flow.k_attract: 0.2, optic_flow.k_align: 0.2}
seeds: 3
measures: [castro]
plots:
  - {kind: tracks, name: paths, panels: point, last: 0.006}
  - {kind: points, name: order, x: point, y: [P, M, opacity]}
