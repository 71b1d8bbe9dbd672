# Chen, He and Wei, example 1: the fewest load-sharing units that reach 0.999. Published: 21.
# From "Reliability analysis and optimization of equal load-sharing k-out-of-n phased-mission systems".
# The paper's alpha is 0.00025 x load, and its figure 1 holds the need fixed while n grows.
name: Chen, He and Wei, example 1
phases:
  - {name: p1, duration: 20}
  - {name: p2, duration: 30}
  - {name: p3, duration: 40}
  - {name: p4, duration: 50}
  - {name: p5, duration: 20}
  - {name: p6, duration: 30}
  - {name: p7, duration: 40}
  - {name: p8, duration: 50}
subsystems:
  system:
    model: load_sharing
    n: {min: 13, max: 30}
    need: [13, 9, 7, 5, 13, 9, 7, 5]
    load: [20, 40, 60, 80, 80, 60, 40, 20]
    lifetime: {distribution: exponential, rate: 0.00025}
    per_unit: {cost: 1}
optimize: {minimize: cost, min_reliability: 0.999}
