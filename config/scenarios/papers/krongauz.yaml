# Krongauz, Ayali and Kaminka 2024: 120 locust-like bodies on a torus.
# Lengths are in body lengths, and time in frames.
version: 1
world: paper
controller: visual_vicsek
robots: 120
duration: 3000
arena: {name: torus, size: 20}
# The paper says one body length a frame; the authors' program moves a thirtieth of one.
paper: {body: rectangle, length: 1, elongation: 3, dt: 1, speed: 0.03333, link: 3, frames: 150}
ideal: {range: 3}
visual_vicsek: {occlusion: principal, eta: 0.01, diagonal: 1.054}
