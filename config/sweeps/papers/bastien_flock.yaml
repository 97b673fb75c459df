# The extension to 3D. The paper ran 5 trials of 1,000 time units at 11 values of lambda1.
version: 1
title: The flock in three dimensions
base: bastien_3d
grid:
  projection.lambda1: [0.1, 0.5]
seeds: 3
plots:
  - {kind: tracks, name: paths, panels: projection.lambda1, last: 0.01, labels: {projection.lambda1: λ1}}
  - kind: curve
    name: shape
    x: projection.lambda1
    y: [polarization, vertical_extent, horizontal_extent]
    log: true
    labels: {projection.lambda1: λ1}
quick: {seeds: 1, scenario: {duration: 150}}
