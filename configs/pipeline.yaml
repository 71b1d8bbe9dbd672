# All four models in one study: the order of a pipeline's campaigns, and where each pump station goes.
# The figures are invented for illustration.
name: Products pipeline
time_unit: h
order: free
phases:
  - {name: line_fill, duration: 72, position: first}
  - {name: diesel, duration: 900}
  - {name: heavy_oil, duration: 500}
  - {name: jet_fuel, duration: 700}
  - {name: inspection, duration: 48, after: [heavy_oil]}
subsystems:
  stations:
    model: consecutive
    arrangement: free
    open_run: {default: 3, heavy_oil: 2}
    short_run: 3
    short_share: 0.1
    units:
      new_1: {lifetime: {distribution: weibull, scale: 90000, shape: 1.3}}
      new_2: {lifetime: {distribution: weibull, scale: 90000, shape: 1.3}}
      refitted: {lifetime: {distribution: weibull, scale: 50000, shape: 1.3}}
      old_1: {lifetime: {distribution: exponential, mean: 40000}}
      old_2: {lifetime: {distribution: exponential, mean: 30000}}
  generators:
    model: load_sharing
    n: 5
    need: {default: 2, heavy_oil: 3, diesel: 3}
    load: {default: 2.0, diesel: 2.8, heavy_oil: 3.2}
    lifetime: {distribution: exponential, rate: 6.0e-5}
    tampering: {exponent: 2}
  meters:
    model: k_out_of_n
    need: {default: 1, jet_fuel: 3}
    coverage: 0.999
    units:
      turbine: {n: 2, lifetime: {distribution: gamma, shape: 2, scale: 9000}}
      ultrasonic: {n: 2, lifetime: {distribution: exponential, rate: 1.0e-5}}
  protection:
    model: fault_tree
    components:
      plc_a: {failure_rate: 2.0e-5, repair_rate: 0.125}
      plc_b: {failure_rate: 2.0e-5, repair_rate: 0.125}
      sensor_1: {failure_rate: 8.0e-6}
      sensor_2: {failure_rate: 8.0e-6}
      sensor_3: {failure_rate: 8.0e-6}
      pig_trap: {probability: 2.0e-4}
    gates:
      blind: atleast(2, sensor_1, sensor_2, sensor_3)
      no_control: plc_a and plc_b
    fails_when:
      default: blind or no_control
      inspection: no_control or pig_trap
