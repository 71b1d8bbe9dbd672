# Somani, table 2, case 1: two machines take turns, and the idle one is repaired. Published: 5.89460434e-4.
# From "Simplified Phased-Mission System Analysis for Systems with Independent Component Repairs".
name: Somani, example 1
time_unit: h
phases:
  - {name: p1, duration: 10}
  - {name: p2, duration: 10}
  - {name: p3, duration: 10}
  - {name: p4, duration: 10}
subsystems:
  machines:
    model: fault_tree
    components:
      A: {failure_rate: 1.0e-5, repair_rate: [0, 0.1, 0, 0.1]}
      B: {failure_rate: 1.0e-5, repair_rate: [0.1, 0, 0.1, 0]}
    fails_when: [A, B, A, B]
