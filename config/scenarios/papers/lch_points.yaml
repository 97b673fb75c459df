# The simulations of the Local Crowded Horizon paper: 50 points that take 75 steps.
version: 1
world: paper
controller: lch
arena: open
robots: 50
duration: 75
# The paper gives neither the step nor the start: 0.1, 3 and 10 are fitted to its Table 1.
paper: {body: point, dt: 1, speed: 0.1, formation: square, side: 3, separation: 10, link: 0.5}
ideal: {range: 3}
lch:
  detail: member
  information: pose
  split_distance: 0.5
  split_angle: 0.17453292519943295  # 10°
  gain: 1  # a point turns to its target in one step
