# Castro, Ruffier and Eloy 2024: 50 discs that school by optic flow.
# Lengths are in body radii, and time in radii travelled.
version: 1
world: paper
controller: optic_flow
robots: 50
duration: 1000
arena: open
paper: {body: disc, radius: 1, speed: 1, dt: 0.1, side: 50, link: 15}
optic_flow: {model: visual, k_attract: 0.06, k_align: 0.2, k_noise: 0.01, epsilon: 1}
