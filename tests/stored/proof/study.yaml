# A proof by branch and bound, stored in format 1 with a checkpoint from midway and the result of an unbroken run. Never regenerate them.
format: 1
order: free
phases:
  - {name: p0, duration: 20}
  - {name: p1, duration: 24}
  - {name: p2, duration: 11}
  - {name: p3, duration: 51}
  - {name: p4, duration: 30}
  - {name: p5, duration: 35}
  - {name: p6, duration: 14}
  - {name: p7, duration: 10}
  - {name: p8, duration: 9}
  - {name: p9, duration: 6}
  - {name: p10, duration: 30}
  - {name: p11, duration: 40}
subsystems:
  a:
    model: k_out_of_n
    n: 6
    need: [3, 1, 2, 5, 5, 3, 3, 2, 1, 3, 2, 1]
    lifetime: {distribution: weibull, scale: 4000, shape: 1.5}
  b:
    model: k_out_of_n
    n: 6
    need: [3, 3, 2, 2, 3, 3, 3, 1, 5, 3, 4, 5]
    lifetime: {distribution: weibull, scale: 2700, shape: 1.5}
  c:
    model: k_out_of_n
    n: 6
    need: [2, 2, 4, 3, 1, 5, 3, 1, 3, 5, 3, 5]
    lifetime: {distribution: weibull, scale: 2600, shape: 1.5}
  d:
    model: k_out_of_n
    n: 6
    need: [4, 4, 5, 3, 4, 4, 2, 2, 3, 3, 1, 1]
    lifetime: {distribution: weibull, scale: 2100, shape: 1.5}
optimize: {method: exact}
