format: 1
name: study
phases:
- {name: c, duration: 2}
- {name: a, duration: 5}
- {name: b, duration: 9}
- {name: d, duration: 7}
subsystems:
  pumps:
    model: k_out_of_n
    n: 5
    lifetime: {distribution: weibull, scale: 200, shape: 1.5}
    coverage: [0.9, 0.99, 0.999, 0.99]
    need: [2, 1, 3, 2]
