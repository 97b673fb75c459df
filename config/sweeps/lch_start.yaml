# Not in the paper: does any size of the two squares give Table 1's 3.23 for one variant alone?
version: 1
title: The split start with larger squares
scenario:
  world: paper
  controller: lch
  lch.gain: 1  # a point turns to its target in one step
  arena: open
  robots: 50
  duration: 75
  # The paper gives neither the step nor the start: 0.1, 3 and 10 are fitted to its Table 1.
  paper: {body: point, dt: 1, speed: 0.1, side: 3, separation: 10, link: 0.5}
  paper.formation: split
  ideal.range: 3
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
