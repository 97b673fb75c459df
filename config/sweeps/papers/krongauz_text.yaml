# Ours: the torus as the paper's text describes it, to set beside the torus of krongauz_order.
version: 1
title: The whole outline, own rotation removed, and a range of 3
base: krongauz
cases:
  strategy:
    principal: {visual_vicsek.occlusion: principal}
    PARTID: {visual_vicsek.occlusion: partid}
seeds: 5
measures: [krongauz]
series: [order]
samples: 150
plots:
  - {kind: series, name: order, y: order, by: strategy, labels: {time: frame}}
