# The thesis on behaviour selection: its probability variant in a tank, among obstacles.
version: 1
world: space
controller: behaviour_selection
robots: 200
duration: 600
behaviour_selection: {variant: probability, m: 10, k: 2}
space: {obstacle_density: 0.01}
