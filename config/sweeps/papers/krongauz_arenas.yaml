# Figures 9 to 12 in full, at the paper's size: 1,800 trials. Run only when named.
version: 1
title: Every density and width of arena
base: krongauz_authors
cases:
  place:
    torus 60: {robots: 60}
    torus 120: {robots: 120}
    torus 180: {robots: 180}
    wide corridor: {arena.name: corridor, arena.width: 30, robots: 100, ideal.range: 2.67}
    middle corridor: {arena.name: corridor, arena.width: 20, robots: 100, ideal.range: 2.67}
    narrow corridor: {arena.name: corridor, arena.width: 10, robots: 100, ideal.range: 2.67}
    wide ring: {arena.name: ring, arena.size: 23.33, arena.width: 10, robots: 100, ideal.range: 2}
    middle ring: {arena.name: ring, arena.size: 16.67, arena.width: 6.67, robots: 100, ideal.range: 2}
    narrow ring: {arena.name: ring, arena.size: 10, arena.width: 3.33, robots: 100, ideal.range: 2}
  strategy:
    principal: {visual_vicsek.occlusion: principal}
    OMID: {visual_vicsek.occlusion: omid}
    COMPLID: {visual_vicsek.occlusion: complid}
    PARTID: {visual_vicsek.occlusion: partid}
seeds: 50
measures: [krongauz]
series: [order]
samples: 150
plots:
  - {kind: series, name: order, y: order, by: strategy, panels: place, labels: {time: frame}}
compare:
  - {metric: final_order, between: strategy}
