# Movies S1 to S6. A caption's 12.5 or 5 body lengths is the resting distance, radius / alpha1.
version: 1
title: The six regimes
base: bastien
cases:
  movie:
    S1 line: {projection: {alpha0: 0.2, beta0: 0.01}}
    S2 polarized: {projection: {alpha0: 0.5, beta0: 0.1}}
    S3 rotating: {projection: {alpha0: 0.1, beta0: 0.02}}
    S4 swarm: {projection: {alpha0: 0.5, beta0: 1}}
    S5 crystal: {projection: {alpha0: 0.1, beta0: 10}}
    S6 tube: {projection: {alpha0: 0.5, beta0: 1, alpha1: 0.1, beta1: 0.1}}
# Not the seeds on which the bounds for each movie were chosen.
seeds: [10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
measures: [bastien]
plots:
  - {kind: tracks, name: paths, panels: movie, last: 0.012}
  - {kind: points, name: shape, x: movie, y: [polarization, nearest_neighbour, elongation, mixing]}
quick: {seeds: [10, 11, 12, 13, 14, 15], cases: {movie: [S2 polarized, S4 swarm, S6 tube]}}
