# Amari and Xing 2011, example 1: five units over four phases. Published reliability: 0.9957.
# From "Reliability Analysis of k-out-of-n Systems with Phased-Mission Requirements", table 1.
name: Amari and Xing, example 1
phases:
  - {name: p1, duration: 20}
  - {name: p2, duration: 60}
  - {name: p3, duration: 80}
  - {name: p4, duration: 40}
subsystems:
  system:
    model: k_out_of_n
    n: 5
    need: [2, 4, 3, 2]
    acceleration: [1, 1.5, 2, 0.5]
    lifetime: {distribution: weibull, scale: 1000, shape: 2}
