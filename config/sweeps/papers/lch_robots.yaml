# The LCH paper's four Creates, in its four variants, beside the null model.
version: 1
title: Four Creates with the Local Crowded Horizon
base: lch_four_robots
cases:
  variant:
    member, pose: {}
    member, bearing: {lch.information: bearing}
    group, pose: {lch.detail: group}
    group, bearing: {lch.detail: group, lch.information: bearing}
    null model: {null_model: true}
seeds: 20
plots:
  - {kind: points, x: variant, y: [polarization, largest_cluster, contacts]}
