format: 1
name: study
phases:
- {name: p2, duration: 19.83}
- {name: p1, duration: 34.7}
- {name: p8, duration: 16.61}
- {name: p7, duration: 9.42}
- {name: p9, duration: 11.75}
- {name: p5, duration: 14.84}
- {name: p6, duration: 60.08}
- {name: p3, duration: 60.81}
- {name: p10, duration: 8.99}
- {name: p4, duration: 50.1}
subsystems:
  plant:
    model: fault_tree
    components:
      bus0:
        lifetime: {distribution: weibull, scale: 12960.0, shape: 1.217}
        acceleration: [1.25, 1.72, 0.87, 0.51, 1.53, 1.99, 1.76, 1.39, 1.51, 0.62]
      bus1:
        lifetime: {distribution: weibull, scale: 19460.0, shape: 1.538}
        acceleration: [1.44, 1.71, 1.3, 1.16, 0.36, 1.8, 1.74, 0.82, 0.71, 1.3]
      bus2:
        lifetime: {distribution: weibull, scale: 18060.0, shape: 1.531}
        acceleration: [1.23, 0.59, 1.62, 1.16, 1.19, 0.94, 1.05, 1.5, 0.97, 1.45]
      unit0_0:
        lifetime: {distribution: weibull, scale: 4192.0, shape: 1.224}
        acceleration: [1.5, 0.37, 1.97, 1.15, 1.61, 0.97, 0.59, 1.97, 1.22, 1.31]
      unit0_1:
        lifetime: {distribution: weibull, scale: 5235.0, shape: 1.386}
        acceleration: [1.92, 1.17, 0.31, 1.93, 1.63, 0.76, 1.23, 1.28, 1.69, 1.08]
      unit0_2:
        lifetime: {distribution: weibull, scale: 5307.0, shape: 1.792}
        acceleration: [1.18, 1.68, 0.64, 1.27, 1.16, 0.4, 1.78, 1.25, 1.12, 1.02]
      unit1_0:
        lifetime: {distribution: weibull, scale: 3818.0, shape: 1.477}
        acceleration: [1.36, 1.22, 1.29, 0.6, 1.76, 0.35, 0.69, 1.34, 1.66, 1.08]
      unit1_1:
        lifetime: {distribution: weibull, scale: 5057.0, shape: 1.853}
        acceleration: [1.73, 0.73, 0.72, 1.58, 0.49, 0.33, 0.32, 1.44, 1.36, 0.44]
      unit1_2:
        lifetime: {distribution: weibull, scale: 3783.0, shape: 1.256}
        acceleration: [1.2, 0.57, 1.11, 0.85, 0.34, 1.51, 1.07, 0.59, 0.96, 0.76]
      unit2_0:
        lifetime: {distribution: weibull, scale: 3998.0, shape: 1.35}
        acceleration: [1.83, 0.48, 0.33, 0.34, 0.55, 1.33, 1.69, 1.17, 1.52, 0.66]
      unit2_1:
        lifetime: {distribution: weibull, scale: 3265.0, shape: 1.764}
        acceleration: [1.23, 1.45, 1.4, 0.68, 0.97, 1.66, 1.18, 0.68, 1.28, 1.96]
      unit2_2:
        lifetime: {distribution: weibull, scale: 3718.0, shape: 1.705}
        acceleration: [0.81, 0.4, 1.9, 0.83, 1.56, 0.82, 1.76, 1.95, 1.01, 1.79]
      unit3_0:
        lifetime: {distribution: weibull, scale: 3524.0, shape: 1.207}
        acceleration: [0.36, 1.79, 1.96, 1.78, 1.5, 1.27, 0.59, 1.69, 1.17, 1.94]
      unit3_1:
        lifetime: {distribution: weibull, scale: 3877.0, shape: 1.478}
        acceleration: [1.45, 0.65, 1.15, 0.8, 0.85, 0.48, 1.43, 1.04, 1.78, 0.63]
      unit3_2:
        lifetime: {distribution: weibull, scale: 5345.0, shape: 1.214}
        acceleration: [0.86, 0.64, 1.72, 1.45, 1.88, 0.88, 0.66, 1.98, 0.88, 1.63]
    gates: {lost0_0: unit0_0 or bus0, lost0_1: unit0_1 or bus1, lost0_2: unit0_2 or bus2, lost1_0: unit1_0 or bus0,
      lost1_1: unit1_1 or bus1, lost1_2: unit1_2 or bus2, lost2_0: unit2_0 or bus0, lost2_1: unit2_1 or bus1, lost2_2: unit2_2
        or bus2, lost3_0: unit3_0 or bus0, lost3_1: unit3_1 or bus1, lost3_2: unit3_2 or bus2}
    fails_when: ['atleast(2, lost0_0, lost0_1, lost0_2) or atleast(2, lost3_0, lost3_1, lost3_2)', 'atleast(2, lost3_0,
        lost3_1, lost3_2) or atleast(2, lost2_0, lost2_1, lost2_2)', 'atleast(2, lost0_0, lost0_1, lost0_2) or atleast(2,
        lost1_0, lost1_1, lost1_2)', 'atleast(2, lost0_0, lost0_1, lost0_2) or atleast(3, lost1_0, lost1_1, lost1_2)',
      'atleast(3, lost2_0, lost2_1, lost2_2) or atleast(2, lost0_0, lost0_1, lost0_2)', 'atleast(2, lost2_0, lost2_1,
        lost2_2) or atleast(3, lost1_0, lost1_1, lost1_2)', 'atleast(3, lost1_0, lost1_1, lost1_2) or atleast(2,
        lost2_0, lost2_1, lost2_2)', 'atleast(2, lost1_0, lost1_1, lost1_2) or atleast(3, lost2_0, lost2_1, lost2_2)',
      'atleast(2, lost1_0, lost1_1, lost1_2) or atleast(3, lost2_0, lost2_1, lost2_2)', 'atleast(3, lost2_0, lost2_1,
        lost2_2) or atleast(3, lost3_0, lost3_1, lost3_2)']
