# Bastien and Romanczuk 2020, the extension to three dimensions.
version: 1
world: space
controller: projection
robots: 50
duration: 1000
projection: {alpha0: 5, beta0: 2, alpha1: 0.1, beta1: 0.1, gamma: 0.1, lambda0: 10, lambda1: 0.2}
