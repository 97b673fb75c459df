# Figure 7. The paper ran 10 trials of each value.
version: 1
title: Sensitivity to the steering parameter
base: krongauz_authors
scenario: {ideal.range: 2.67}
cases:
  own rotation:
    left in: {ideal.derotate: false}  # as in the authors' program
    removed: {ideal.derotate: true}
grid:
  visual_vicsek.eta: [0.001, 0.01, 0.05, 0.15]
seeds: 10
plots:
  - kind: curve
    name: steering
    x: visual_vicsek.eta
    y: final_order
    by: own rotation
    log: true
    labels: {visual_vicsek.eta: η}
quick: {seeds: 5, cases: {own rotation: [left in]}}
