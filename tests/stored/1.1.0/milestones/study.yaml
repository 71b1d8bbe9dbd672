phases:
- {name: p1, duration: 34.7}
- {name: p2, duration: 19.83}
- {name: p3, duration: 60.81}
- {name: p4, duration: 50.1}
- {name: p5, duration: 14.84}
- {name: p6, duration: 60.08}
- {name: p7, duration: 9.42}
- {name: p8, duration: 16.61}
- {name: p9, duration: 11.75}
- {name: p10, duration: 8.99}
- {name: p11, duration: 65.05}
- {name: p12, duration: 26.31}
- {name: p13, duration: 8.35}
- {name: p14, duration: 65.63}
subsystems:
  s0:
    model: k_out_of_n
    n: 24
    need: [20, 21, 23, 22, 18, 19, 19, 21, 20, 23, 21, 20, 21, 23]
    acceleration: [0.36, 0.71, 1.66, 1.0, 0.59, 1.23, 1.5, 1.45, 0.94, 1.05, 1.16, 1.62, 1.19, 0.97]
    lifetime: {distribution: weibull, scale: 2253.0, shape: 1.327}
  s1:
    model: k_out_of_n
    n: 10
    need: [5, 8, 9, 7, 7, 7, 6, 8, 4, 4, 7, 4, 3, 9]
    acceleration: [0.64, 1.86, 1.23, 0.99, 0.88, 1.74, 0.9, 1.85, 1.42, 1.34, 1.54, 0.95, 1.76, 1.92]
    lifetime: {distribution: weibull, scale: 2659.0, shape: 1.761}
  s2:
    model: k_out_of_n
    n: 12
    need: [9, 11, 9, 6, 8, 5, 8, 11, 7, 9, 9, 6, 9, 8]
    acceleration: [1.12, 0.91, 0.89, 1.22, 1.36, 1.34, 1.08, 0.35, 0.69, 0.6, 1.29, 1.76, 1.66, 1.66]
    lifetime: {distribution: weibull, scale: 2549.0, shape: 1.53}
order: free
