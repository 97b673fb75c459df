version: 1
title: A run, a tracker's table and a sweep
options: {end: 1}
series: [polarization]
samples: 4
conditions:
  recorded: [run, {path: pair.csv, options: {heading: motion}}]
  swept: {path: sweep, where: {speed: 0.2}, options: {end: null}}
plots: []
