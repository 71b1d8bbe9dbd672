# A joint study: the order of a rover's campaigns, with the counts, grades and monitors, under two budgets.
# The figures are invented for illustration.
name: Lunar rover
time_unit: h
order: free
phases:
  - {name: landing, duration: 2, position: first}
  - {name: plain_traverse, duration: 1400}
  - {name: radar_sounding, duration: 600}
  - {name: drilling, duration: 250}
  - {name: crater_descent, duration: 120}
  - {name: sample_analysis, duration: 400, after: [drilling]}
subsystems:
  drives:
    model: k_out_of_n
    n: {min: 5, max: 8}
    need: {default: 0, plain_traverse: 3, radar_sounding: 4, crater_descent: 5}
    acceleration: {default: 0.1, landing: 40, plain_traverse: 1, radar_sounding: 0.7, crater_descent: 3}
    choices:
      seals:
        standard: {lifetime: {distribution: weibull, scale: 9000, shape: 1.8}, per_unit: {cost: 3, mass: 2.2}}
        dust_proof: {lifetime: {distribution: weibull, scale: 16000, shape: 1.8}, per_unit: {cost: 5, mass: 2.6}}
  computers:
    model: k_out_of_n
    n: {min: 3, max: 6}
    need: {default: 1, landing: 3, sample_analysis: 3, crater_descent: 2}
    lifetime: {distribution: exponential, rate: 1.5e-5}
    per_unit: {cost: 6, mass: 1.1}
    choices:
      monitor:
        watchdog: {coverage: 0.97}
        voter: {coverage: 0.999, fixed: {cost: 8, mass: 0.4}}
  batteries:
    model: load_sharing
    n: {min: 4, max: 8}
    need: {default: 2, drilling: 4, radar_sounding: 3}
    load: {default: 1.5, drilling: 4, radar_sounding: 3}
    tampering: {exponent: 2}
    lifetime: {distribution: exponential, rate: 4.0e-5}
    per_unit: {cost: 2, mass: 3.5}
optimize:
  limits: {cost: 75, mass: 42}
