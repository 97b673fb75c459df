# Figure 5: a limited field of view turns the collapse into directed motion.
version: 1
title: The flock's speed against the field of view
base: lch_points
cases:
  variant:
    group pose: {lch.detail: group, lch.information: pose}
    group bearing: {lch.detail: group, lch.information: bearing}
    member pose: {lch.detail: member, lch.information: pose}
    member bearing: {lch.detail: member, lch.information: bearing}
grid:
  ideal.field_of_view: [180, 240, 300, 360]
seeds: 10
measures: [lch]
plots:
  - kind: curve
    name: drift
    x: ideal.field_of_view
    y: drift
    by: variant
    labels: {ideal.field_of_view: field of view (degrees), drift: flock's speed / member's}
  - kind: tracks
    name: paths
    panels: ideal.field_of_view
    where: {variant: member pose, ideal.field_of_view: [360, 240]}
    labels: {ideal.field_of_view: field of view}
quick:
  seeds: 10
  cases: {variant: [member pose]}
  grid: {ideal.field_of_view: [240, 360]}
