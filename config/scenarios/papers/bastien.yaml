# Bastien and Romanczuk 2020, Movie S2: a polarized flock, from the area and edges of shades.
version: 1
world: paper
controller: projection
arena: open
robots: 50
duration: 1000
paper: {body: plate, radius: 0.5, speed: 1, dt: 0.1, side: 30, link: 25}
projection: {alpha0: 0.5, beta0: 0.1, alpha1: 0.04, beta1: 0.04, gamma: 0.1}
