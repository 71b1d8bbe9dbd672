# A search of order and counts together, stored in format 1 with a checkpoint from midway and the result of an unbroken run. Never regenerate them.
format: 1
order: free
phases:
  - {name: p0, duration: 34}
  - {name: p1, duration: 45}
  - {name: p2, duration: 22}
  - {name: p3, duration: 38}
  - {name: p4, duration: 39}
  - {name: p5, duration: 46}
  - {name: p6, duration: 35}
  - {name: p7, duration: 49}
  - {name: p8, duration: 26}
  - {name: p9, duration: 14}
subsystems:
  a:
    model: k_out_of_n
    n: {min: 5, max: 8}
    need: [2, 1, 4, 2, 4, 3, 2, 3, 4, 5]
    lifetime: {distribution: weibull, scale: 3000, shape: 1.5}
    per_unit: {cost: 2}
  b:
    model: k_out_of_n
    n: {min: 5, max: 8}
    need: [5, 2, 3, 1, 1, 2, 3, 5, 5, 2]
    lifetime: {distribution: weibull, scale: 2300, shape: 1.5}
    per_unit: {cost: 2}
optimize: {limits: {cost: 26}, seed: 2, islands: 2, genitor: {population: 4, offspring: 4, cycles: 3}}
