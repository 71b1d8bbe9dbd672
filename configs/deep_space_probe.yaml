# Standby: hot or cold spares, and how many, for a deep-space probe within a mass budget.
# The figures are invented for illustration. Mass is in kg. A cold spare hardly ages, but needs a switch and may not start.
name: Deep-space probe
time_unit: h
phases:
  - {name: launch, duration: 2 h}
  - {name: cruise, duration: 6 years}
  - {name: orbit_insertion, duration: 3 h}
  - {name: science, duration: 3 years}
subsystems:
  computers:
    model: k_out_of_n
    n: {min: 2, max: 5}
    need: {default: 1, orbit_insertion: 2}
    failure_rate: 2500 FIT
    acceleration: {default: 1, launch: 400, science: 2}
    common_cause: {beta: 0.01}
    per_unit: {mass: 6}
    choices:
      spares:
        hot: {}
        cold: {standby: {dormancy: {default: 0.1, launch: 1}, start: 0.995}, fixed: {mass: 1}}
  reaction_wheels:
    model: k_out_of_n
    n: {min: 3, max: 6}
    need: 3
    lifetime: {distribution: weibull, scale: 30 years, shape: 2.2}
    acceleration: {default: 1, cruise: 0.4}
    per_unit: {mass: 8}
    choices:
      spares:
        hot: {}
        cold: {standby: {start: 0.99}, fixed: {mass: 1}}
  receivers:
    model: k_out_of_n
    n: {min: 1, max: 4}
    need: 1
    failure_rate: 600 FIT
    per_unit: {mass: 3}
    choices:
      spares:
        hot: {}
        # With its one running receiver dead the probe hears no command, so it must switch by itself.
        cold: {standby: {dormancy: 0.1, start: 0.995}, coverage: 0.97, fixed: {mass: 1}}
optimize:
  limits: {mass: 76}
