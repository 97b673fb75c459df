# Not in the paper: does any size of the two squares give Table 1's 3.23 for one variant alone?
version: 1
title: The split start with larger squares
base: lch_points
scenario: {paper.formation: split}
cases:
  variant:
    group pose: {lch.detail: group, lch.information: pose}
    group bearing: {lch.detail: group, lch.information: bearing}
    member pose: {lch.detail: member, lch.information: pose}
    member bearing: {lch.detail: member, lch.information: bearing}
grid:
  paper.side: [5, 7, 9]
seeds: 10
measures: [lch]
plots:
  - {kind: curve, name: median_distance, x: paper.side, y: final_median_distance, by: variant}
