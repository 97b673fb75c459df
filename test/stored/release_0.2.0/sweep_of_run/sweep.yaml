version: 1
base: ../run
seeds: 1
plots: []
