# Common cause: a pumping station where two makes of pump beat any number of the better one.
# The figures are invented for illustration. Cost is in thousands. Each make has its own shock, such as a bad batch of seals.
name: Flood pumping station
time_unit: h
phases:
  - {name: dry_season, duration: 7 months}
  - {name: wet_season, duration: 5 months}
  - {name: storm, duration: 3 days}
subsystems:
  pumps:
    model: k_out_of_n
    need: {default: 1, storm: 2}
    acceleration: {dry_season: 0.3, wet_season: 1, storm: 4}
    standby: {dormancy: 0.2, start: 0.98}
    common_cause: {beta: 0.08}
    arrangement: free
    units:
      premium: {n: {min: 0, max: 8}, mtbf: 12 years, per_unit: {cost: 50}}
      standard: {n: {min: 0, max: 8}, mtbf: 7 years, per_unit: {cost: 40}}
optimize:
  limits: {cost: 280}
