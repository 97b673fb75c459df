# Figure D of the supplement, for the principal model on the torus.
version: 1
title: Sensitivity to elongation, at a constant body width
base: krongauz_authors
scenario: {robots: 100, duration: 1000, ideal.range: 2.67}
cases:
  length to width:
    "1": {paper.elongation: 1, paper.length: 0.3333, visual_vicsek.diagonal: 0.471}
    "3": {paper.elongation: 3, paper.length: 1, visual_vicsek.diagonal: 1.054}
    "10": {paper.elongation: 10, paper.length: 3.333, visual_vicsek.diagonal: 3.35}
grid:
  ideal.outline: [diagonal, whole]
seeds: 20
measures: [krongauz]
plots:
  - kind: points
    name: elongation
    x: length to width
    y: early_order
    by: ideal.outline
    labels: {early_order: order at frame 1000, ideal.outline: outline}
compare:
  - {metric: early_order, between: length to width}
quick: {seeds: 10, cases: {length to width: ["1", "10"]}}
