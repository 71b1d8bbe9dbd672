format: 1
name: A bit of everything
time_unit: h
order: free
parameters:
  monitor: {min: 0.9, max: 0.9999}
  rate: {distribution: lognormal, mean: 20 FPMH, error_factor: 3}
uncertainty: {samples: 64}
phases:
  - {name: start, duration: 2 days, value: 1}
  - {name: work, duration: 1 month, value: 9, finish_by: 1000}
  - {name: rest, duration: 400}
subsystems:
  main:
    model: k_out_of_n
    n: {min: 2, max: 4}
    need: {default: 1, work: 2}
    failure_rate: rate
    standby: {dormancy: 0.1, start: 0.99}
    common_cause: {beta: 0.05}
    coverage: monitor
    per_unit: {cost: 4}
    fixed: {cost: -ln(1 - monitor)}
  backup:
    model: fault_tree
    components: {a: {mtbf: 5000}, b: {mtbf: 5000}}
    common_cause: {both: {members: [a, b], beta: 0.1}}
    works_when: a or b
works_when: {default: main or backup, start: main}
optimize: {limits: {cost: 17}, maximize: expected_value}
