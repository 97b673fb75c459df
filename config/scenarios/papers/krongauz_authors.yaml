# Krongauz, Ayali and Kaminka 2024, with the settings of the program that made their figures:
# one diagonal is seen, own rotation stays in the flow, and the range is 2 on the torus.
version: 1
world: paper
controller: visual_vicsek
robots: 120
duration: 3000
arena: {name: torus, size: 20}
paper: {body: rectangle, length: 1, elongation: 3, dt: 1, speed: 0.03333, link: 3, frames: 150}
ideal: {range: 2, outline: diagonal, derotate: false}
visual_vicsek: {occlusion: principal, eta: 0.01, diagonal: 1.054}
