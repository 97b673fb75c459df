# Mixed controllers: do four robots that only seek the crowd follow eight that align?
version: 1
arena: open
duration: 300
groups:
  - robots: 8
    controller: visual_vicsek
    visual_vicsek.occlusion: complid
  - robots: 4
    controller: lch
