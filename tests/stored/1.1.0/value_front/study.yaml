phases:
- {name: p1, duration: 34.7, value: 5}
- {name: p2, duration: 19.83, value: 19}
- {name: p3, duration: 60.81, value: 28}
- {name: p4, duration: 50.1, value: 26}
- {name: p5, duration: 14.84, value: 25}
- {name: p6, duration: 60.08, value: 3}
subsystems:
  s0:
    model: k_out_of_n
    n: 13
    need: [9, 11, 6, 10, 7, 12]
    acceleration: [1.04, 1.14, 0.7, 0.69, 0.67, 1.08]
    lifetime: {distribution: weibull, scale: 1101.0, shape: 1.319}
  s1:
    model: k_out_of_n
    n: 23
    need: [20, 21, 16, 17, 21, 21]
    acceleration: [1.76, 0.51, 0.87, 1.53, 1.51, 1.89]
    lifetime: {distribution: weibull, scale: 1164.0, shape: 2.047}
  s2:
    model: k_out_of_n
    n: 20
    need: [14, 15, 15, 17, 16, 19]
    acceleration: [1.9, 0.97, 1.75, 1.12, 1.56, 0.99]
    lifetime: {distribution: weibull, scale: 1281.0, shape: 1.63}
order: free
optimize:
  tradeoff: [expected_value]
