# Continuous decisions: how much coverage is worth buying, when each further nine costs the same?
# The figures are invented for illustration. Try `tradeoff: [cost]` in place of `limits` for the whole curve.
name: Monitor coverage
time_unit: h
parameters:
  computer_coverage: {min: 0.9, max: 0.999999}
  sensor_coverage: {min: 0.9, max: 0.999999}
phases:
  - {name: take_off, duration: 0.2}
  - {name: cruise, duration: 11}
  - {name: autoland, duration: 0.3}
subsystems:
  computers:
    model: k_out_of_n
    n: {min: 2, max: 7}
    need: {default: 1, autoland: 2}
    acceleration: {default: 1, take_off: 4, autoland: 2}
    failure_rate: 2.0e-4
    coverage: computer_coverage
    per_unit:
      cost: 30 + 5 * log10(1 / (1 - computer_coverage))
  air_data:
    model: k_out_of_n
    n: {min: 2, max: 6}
    need: {default: 1, take_off: 2, autoland: 2}
    failure_rate: 1.0e-4
    coverage: sensor_coverage
    per_unit: {cost: 8}
    fixed:
      cost: 1.5 * n ^ 1.5 * log10(1 / (1 - sensor_coverage))
optimize:
  limits: {cost: 260}
