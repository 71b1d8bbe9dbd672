format: 1
name: study
phases:
- {name: p3, duration: 60.81}
- {name: p14, duration: 65.63}
- {name: p10, duration: 8.99}
- {name: p2, duration: 19.83}
- {name: p8, duration: 16.61}
- {name: p4, duration: 50.1}
- {name: p11, duration: 65.05}
- {name: p13, duration: 8.35}
- {name: p1, duration: 34.7}
- {name: p9, duration: 11.75}
- {name: p12, duration: 26.31}
- {name: p7, duration: 9.42}
- {name: p6, duration: 60.08}
- {name: p5, duration: 14.84}
subsystems:
  s0:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 2253.0, shape: 1.327}
    n: 24
    acceleration: [1.66, 0.97, 1.05, 0.71, 1.45, 1.0, 1.16, 1.19, 0.36, 0.94, 1.62, 1.5, 1.23, 0.59]
    need: [23, 23, 23, 21, 21, 22, 21, 21, 20, 20, 20, 19, 19, 18]
  s1:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 2659.0, shape: 1.761}
    n: 10
    acceleration: [1.23, 1.92, 1.34, 1.86, 1.85, 0.99, 1.54, 1.76, 0.64, 1.42, 0.95, 0.9, 1.74, 0.88]
    need: [9, 9, 4, 8, 8, 7, 7, 3, 5, 4, 4, 6, 7, 7]
  s2:
    model: k_out_of_n
    lifetime: {distribution: weibull, scale: 2549.0, shape: 1.53}
    n: 12
    acceleration: [0.89, 1.66, 0.6, 0.91, 0.35, 1.22, 1.29, 1.66, 1.12, 0.69, 1.76, 1.08, 1.34, 1.36]
    need: [9, 8, 9, 11, 11, 6, 9, 9, 9, 7, 6, 8, 5, 8]
