# Figure 7. The paper ran 10 trials of each of 16 values.
version: 1
title: Sensitivity to the steering parameter
base: krongauz
scenario: {ideal.range: 2.67}
cases:
  own rotation:
    removed: {ideal.derotate: true}
    left in: {ideal.derotate: false}  # as in the authors' program
grid:
  visual_vicsek.eta: [0.001, 0.003, 0.01, 0.03, 0.1, 0.5]
seeds: 4
plots:
  - kind: curve
    name: steering
    x: visual_vicsek.eta
    y: final_order
    by: own rotation
    log: true
    labels: {visual_vicsek.eta: η}
quick: {seeds: 3, grid: {visual_vicsek.eta: [0.001, 0.5]}}
