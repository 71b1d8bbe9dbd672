# GENITOR alone on an order, stored in format 1 with a checkpoint from midway and the result of an unbroken run. Never regenerate them.
format: 1
order: free
phases:
  - {name: p0, duration: 26}
  - {name: p1, duration: 16}
  - {name: p2, duration: 23}
  - {name: p3, duration: 34}
  - {name: p4, duration: 6}
  - {name: p5, duration: 7}
  - {name: p6, duration: 27}
  - {name: p7, duration: 49}
  - {name: p8, duration: 10}
subsystems:
  a:
    model: k_out_of_n
    n: 6
    need: [3, 3, 1, 3, 3, 3, 2, 4, 5]
    lifetime: {distribution: weibull, scale: 2200, shape: 1.5}
  b:
    model: k_out_of_n
    n: 6
    need: [3, 5, 2, 4, 3, 2, 3, 4, 5]
    lifetime: {distribution: weibull, scale: 2500, shape: 1.5}
  c:
    model: k_out_of_n
    n: 6
    need: [3, 5, 1, 3, 1, 4, 2, 3, 3]
    lifetime: {distribution: weibull, scale: 2900, shape: 1.5}
optimize: {method: genitor, seed: 5, genitor: {population: 8, offspring: 40, cycles: 4}}
