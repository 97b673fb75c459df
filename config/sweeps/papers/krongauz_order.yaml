# Figures 9 to 12, for N = 120 on the torus and the narrow corridor and ring. The paper ran 50 trials.
# The ranges are those of the authors' stored runs.
version: 1
title: Order over time with each strategy for occlusions
base: krongauz_authors
cases:
  place:
    torus: {arena.name: torus}
    narrow corridor: {arena.name: corridor, arena.width: 10, robots: 100, ideal.range: 2.67}
    narrow ring: {arena.name: ring, arena.size: 10, arena.width: 3.33, robots: 100, ideal.range: 2}
  strategy:
    principal: {visual_vicsek.occlusion: principal}
    OMID: {visual_vicsek.occlusion: omid}
    COMPLID: {visual_vicsek.occlusion: complid}
    PARTID: {visual_vicsek.occlusion: partid}
seeds: 16
measures: [krongauz]
series: [order]
samples: 150
plots:
  - {kind: series, name: order, y: order, by: strategy, panels: place, labels: {time: frame}}
  - {kind: points, name: final_order, x: strategy, y: final_order, panels: place}
compare:
  - {metric: early_order, between: strategy}
quick: {seeds: 8, cases: {place: [torus]}}
