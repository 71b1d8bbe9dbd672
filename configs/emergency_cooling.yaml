# Emergency cooling whose pumps can fail together: is a fourth pump worth more than separate rooms?
name: Emergency cooling
time_unit: h

phases:
  - {name: injection, duration: 4}
  - {name: recirculation, duration: 3 days}
  - {name: long_term, duration: 27 days}

subsystems:
  cooling:
    model: fault_tree
    components:
      pump_a: &pump {failure_rate: 1e-4, per_unit: {cost: 40}}
      pump_b: *pump
      pump_c: *pump
      pump_d: *pump
      diesel_a: &diesel {failure_rate: 2e-4, mttr: 12}
      diesel_b: *diesel
      sump_valve: {probability: 2e-5}
    gates:
      blackout: diesel_a and diesel_b
    common_cause:
      pumps: {members: [pump_a, pump_b, pump_c, pump_d], alpha: [0.95, 0.03, 0.012, 0.008]}
      diesels: {members: [diesel_a, diesel_b], beta: 0.02}
    choices:
      pumps:
        three:
          fails_when:
            injection: atleast(2, pump_a, pump_b, pump_c) or blackout
            recirculation: pump_a and pump_b and pump_c or blackout or sump_valve
            long_term: pump_a and pump_b and pump_c
        four:
          fails_when:
            injection: atleast(3, pump_a, pump_b, pump_c, pump_d) or blackout
            recirculation: pump_a and pump_b and pump_c and pump_d or blackout or sump_valve
            long_term: pump_a and pump_b and pump_c and pump_d
      rooms:
        shared: {}
        separate:
          common_cause: {pumps: {alpha: [0.988, 0.009, 0.002, 0.001]}}
          fixed: {cost: 30}

optimize:
  limits: {cost: 160}
