# Figure 4, which shows one run.
version: 1
title: Switching between schooling and milling
base: castro
scenario:
  duration: 10000
  paper.frames: 1000
  optic_flow: {k_attract: 0.1, k_align: 0.2}
seeds: 4
measures: [castro]
series: [polarization, milling]
samples: 500
plots:
  - {kind: series, name: order, y: [polarization, milling], panels: seed}
