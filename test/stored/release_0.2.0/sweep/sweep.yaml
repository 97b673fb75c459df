version: 1
scenario: {robots: 3, duration: 1, realism: lab}
grid: {speed: [0.1, 0.2]}
seeds: 2
series: [polarization]
samples: 4
plots: []
