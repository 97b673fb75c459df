# Table 1 and Figure 6. Ten trials of each, as in the paper.
version: 1
title: The four variants, from two starts and with two ranges
base: lch_points
cases:
  start:
    single: {paper.formation: square}
    split: {paper.formation: split}
  variant:
    group pose: {lch.detail: group, lch.information: pose}
    group bearing: {lch.detail: group, lch.information: bearing}
    member pose: {lch.detail: member, lch.information: pose}
    member bearing: {lch.detail: member, lch.information: bearing}
grid:
  ideal.range: [3, 3000]
seeds: 10
measures: [lch]
plots:
  - kind: points
    name: median_distance
    x: variant
    y: final_median_distance
    by: ideal.range
    panels: start
    labels: {ideal.range: range}
  - {kind: tracks, name: paths, panels: [ideal.range, variant], where: {start: split}, labels: {ideal.range: range}}
compare:
  - {metric: final_median_distance, between: variant}
quick: {seeds: 4}
