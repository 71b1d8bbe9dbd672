# A coverage trade-off: is the next dollar better spent on a spare, or on a better monitor?
# The figures are invented for illustration.
name: Flight computers
time_unit: h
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
    lifetime: {distribution: exponential, rate: 2.0e-4}
    per_unit: {cost: 30}
    choices:
      monitor:
        watchdog: {coverage: 0.95}
        self_test: {coverage: 0.999, per_unit: {cost: 6}}
        voter: {coverage_by_fault: [0.9999999, 0.99999, 0.95], fixed: {cost: 55}}
  air_data:
    model: k_out_of_n
    n: {min: 2, max: 6}
    need: {default: 1, take_off: 2, autoland: 2}
    lifetime: {distribution: exponential, rate: 1.0e-4}
    per_unit: {cost: 8}
    choices:
      monitor:
        range_check: {coverage: 0.99}
        cross_check: {coverage: 0.999999, fixed: {cost: 20}}
optimize:
  tradeoff: [cost]
