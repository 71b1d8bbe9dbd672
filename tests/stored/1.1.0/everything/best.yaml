format: 1
name: A bit of everything
time_unit: h
parameters:
  monitor: 0.9932620530009143
  rate: {distribution: lognormal, mean: 2e-05, error_factor: 3.0}
uncertainty: {samples: 64}
phases:
- {name: start, duration: 48.0, value: 1}
- {name: work, duration: 730.0, value: 9, finish_by: 1000}
- {name: rest, duration: 400}
subsystems:
  main:
    model: k_out_of_n
    n: 3
    coverage: monitor
    common_cause: {beta: 0.05}
    per_unit: {cost: 4}
    need: [1, 2, 1]
    fixed: {cost: -ln(1 - monitor)}
    standby: {dormancy: 0.1, start: 0.99}
    lifetime: {distribution: exponential, rate: rate}
  backup:
    model: fault_tree
    components:
      a:
        lifetime: {distribution: exponential, mean: 5000}
      b:
        lifetime: {distribution: exponential, mean: 5000}
    works_when: a or b
    common_cause:
      both:
        members: [a, b]
        beta: 0.1
works_when: [main, main or backup, main or backup]
