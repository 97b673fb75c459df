# The LCH paper's robot experiment: four Creates with Hokuyos and reflective wraps, which start as
# one group in free space. A robot that sees nobody keeps its heading, and the others follow it.
# The paper gives no speed, gain or duration, and no rule against collisions: those are ours.
version: 1
controller: lch
robots: 4
arena: open
lidar: {intensities: true}
laser: {intensity_threshold: 4000}
lch: {detail: member, information: pose}
layer: {search: 0, pace: 0}
