version: 1
title: A run, a tracker's table and a sweep
series:
- polarization
samples: 4
plots: []
conditions:
  recorded:
    trials:
    - path:
      - ../run
      options:
        end: 1.0
    - path:
      - ../pair.csv
      options:
        heading: motion
        end: 1.0
  swept:
    trials:
    - path:
      - ../sweep
      where:
        speed: 0.2
