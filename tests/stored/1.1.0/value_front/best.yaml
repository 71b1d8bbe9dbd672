format: 1
name: study
phases:
- {name: p6, duration: 60.08, value: 3}
- {name: p2, duration: 19.83, value: 19}
- {name: p5, duration: 14.84, value: 25}
- {name: p1, duration: 34.7, value: 5}
- {name: p4, duration: 50.1, value: 26}
- {name: p3, duration: 60.81, value: 28}
subsystems:
  s0:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 1101.0, shape: 1.319}
    n: 13
    acceleration: [1.08, 1.14, 0.67, 1.04, 0.69, 0.7]
    need: [12, 11, 7, 9, 10, 6]
  s1:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 1164.0, shape: 2.047}
    n: 23
    acceleration: [1.89, 0.51, 1.51, 1.76, 1.53, 0.87]
    need: [21, 21, 21, 20, 17, 16]
  s2:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 1281.0, shape: 1.63}
    n: 20
    acceleration: [0.99, 0.97, 1.56, 1.9, 1.12, 1.75]
    need: [19, 15, 16, 14, 17, 15]
