# Figure D of the supplement, on the torus. The authors stored about 20 trials of each ratio.
version: 1
title: Sensitivity to elongation, at a constant body width
base: krongauz
scenario: {robots: 100, duration: 1000, ideal.range: 2.67}
cases:
  length to width:
    "1": {paper.elongation: 1, paper.length: 0.3333, visual_vicsek.diagonal: 0.471}
    "3": {paper.elongation: 3, paper.length: 1, visual_vicsek.diagonal: 1.054}
    "6": {paper.elongation: 6, paper.length: 2, visual_vicsek.diagonal: 2.028}
    "10": {paper.elongation: 10, paper.length: 3.333, visual_vicsek.diagonal: 3.35}
  strategy:
    principal: {visual_vicsek.occlusion: principal}
    OMID: {visual_vicsek.occlusion: omid}
    COMPLID: {visual_vicsek.occlusion: complid}
    PARTID: {visual_vicsek.occlusion: partid}
seeds: 6
measures: [krongauz]
plots:
  - {kind: points, name: elongation, x: length to width, y: early_order, by: strategy}
compare:
  - {metric: early_order, between: length to width}
