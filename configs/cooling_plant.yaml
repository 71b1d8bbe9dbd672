# Sizing: the most reliable cooling plant within a cost and a floor area, mixing two makes of pump.
# The figures are invented for illustration. Cost is in thousands, and area in square metres.
name: Data-centre cooling plant
time_unit: h
phases:
  - {name: spring, duration: 2190}
  - {name: summer, duration: 2000}
  - {name: heat_wave, duration: 190}
  - {name: autumn, duration: 2190}
subsystems:
  chillers:
    model: load_sharing
    n: {min: 4, max: 9}
    need: {default: 2, summer: 3, heat_wave: 4}
    load: {default: 1.8, summer: 2.9, heat_wave: 3.8}
    tampering: {exponent: 1.5}
    coverage: 0.998
    choices:
      compressor:
        screw: {lifetime: {distribution: exponential, mean: 30000}, per_unit: {cost: 90, area: 14}}
        magnetic: {lifetime: {distribution: exponential, mean: 70000}, per_unit: {cost: 140, area: 11.5}}
  pumps:
    model: k_out_of_n
    n: {min: 3, max: 8}
    need: {default: 2, heat_wave: 3}
    acceleration: {default: 1, summer: 1.3, heat_wave: 2}
    coverage: 0.997
    units:
      standard:
        n: {min: 0, max: 8}
        lifetime: {distribution: weibull, scale: 30000, shape: 1.5}
        per_unit: {cost: 8, area: 2.5}
      sealless:
        n: {min: 0, max: 8}
        lifetime: {distribution: weibull, scale: 65000, shape: 1.5}
        per_unit: {cost: 19, area: 2.5}
  tower_fans:
    model: k_out_of_n
    n: {min: 5, max: 12}
    need: {default: 3, summer: 4, heat_wave: 5}
    lifetime: {distribution: weibull, scale: 35000, shape: 1.8}
    per_unit: {cost: 12, area: 6}
optimize:
  limits: {cost: 1050, area: 150}
