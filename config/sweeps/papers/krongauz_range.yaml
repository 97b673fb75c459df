# Figure 8. The paper ran 50 trials.
version: 1
title: Sensitivity to the visual range
base: krongauz_authors
scenario: {robots: 100}
grid:
  ideal.range: [0.67, 1.67, 2.67, 3.67]
seeds: 10
measures: [krongauz]
plots:
  - kind: curve
    name: range
    x: ideal.range
    y: [early_order, final_order]
    labels: {ideal.range: range (body lengths)}
quick: {seeds: 3}
