# With the other files of this folder, a run stored in format 1. They must open in every release: never regenerate them.
format: 1
order: free
phases: [{name: a, duration: 5}, {name: b, duration: 9}, {name: c, duration: 2}, {name: d, duration: 7}]
subsystems:
  pumps:
    model: k_out_of_n
    n: {min: 3, max: 6}
    need: [1, 3, 2, 2]
    coverage: [0.99, 0.999, 0.9, 0.99]
    lifetime: {distribution: weibull, scale: 200, shape: 1.5}
optimize: {method: genitor, seed: 3, genitor: {population: 6, offspring: 30, cycles: 3}}
