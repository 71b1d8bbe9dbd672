# Chen, He and Wei, example 3-B: the work sets the time. Sorting beats the paper's best order.
# The phases are listed in that order, whose published reliability is 0.999999568373216.
name: Chen, He and Wei, example 3-B
order: free
phases: [{name: p1}, {name: p5}, {name: p3}, {name: p2}, {name: p7}, {name: p4}, {name: p6}, {name: p8}]
subsystems:
  system:
    model: load_sharing
    n: 20
    capacity: 1
    fails_at: [4, 11, 8, 6, 15, 10, 13, 17]
    load: [40, 50, 50, 90, 40, 100, 100, 90]
    lifetime: {distribution: exponential, rate: 0.00025}
optimize:
  genitor: {population: 10, offspring: 50, cycles: 3, mutation: 0.15}  # The paper's table 5, for --method genitor.
