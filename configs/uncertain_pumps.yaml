# Uncertain data: does the cheapest design that meets its target still meet it, if the rates are off by a factor of 3?
# The figures are invented for illustration. Try `risk: mean` under `optimize` for a design that allows for it.
name: Booster station
time_unit: h
parameters:
  pump_rate: {distribution: lognormal, mean: 2.0e-5, error_factor: 3}
  drive_rate: {distribution: lognormal, median: 8000 FIT, error_factor: 2}
  peak_stress: {distribution: uniform, min: 1.5, max: 2.5}
  switchover: {distribution: beta, alpha: 999, beta: 1}
phases:
  - {name: spring, duration: 3 months}
  - {name: summer_peak, duration: 2 months}
  - {name: autumn, duration: 3 months}
subsystems:
  pumps:
    model: k_out_of_n
    n: {min: 3, max: 8}
    need: {default: 2, summer_peak: 3}
    failure_rate: pump_rate
    acceleration: {default: 1, summer_peak: peak_stress}
    coverage: switchover
    per_unit: {cost: 40}
  drives:
    model: k_out_of_n
    n: {min: 2, max: 6}
    need: {default: 1, summer_peak: 2}
    failure_rate: drive_rate
    acceleration: {default: 1, summer_peak: sqrt(peak_stress)}
    per_unit: {cost: 15}
optimize:
  minimize: cost
  max_unreliability: 0.005
