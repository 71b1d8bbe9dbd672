# Schedule a comet orbiter's campaigns for the most science, within their windows.
# The figures are invented for illustration.
format: 1
name: Comet orbiter
time_unit: d
order: free
phases:
  - {name: arrival, duration: 10, position: first}
  - {name: global_mapping, duration: 70, value: 30}
  - {name: gravity_field, duration: 45, value: 8}
  - {name: lander_relay, duration: 12, value: 25, after: [global_mapping], finish_by: 200}
  - {name: radar_sounding, duration: 50, value: 3, after: [global_mapping]}
  - {name: perihelion_watch, duration: 60, value: 20, not_before: 160, finish_by: 300}
  - {name: dust_sampling, duration: 35, value: 25}
  - {name: close_flyby, duration: 8, value: 4, after: [gravity_field]}
  - {name: plasma_survey, duration: 90, value: 5}
  - {name: tail_excursion, duration: 40, value: 3, not_before: 150}
  - {name: descent, duration: 4, value: 7, position: last}
subsystems:
  reaction_wheels:
    model: k_out_of_n
    n: 5
    lifetime: {distribution: weibull, scale: 2400, shape: 1.8}
    need: {default: 3, close_flyby: 5, global_mapping: 4, descent: 2, plasma_survey: 1, tail_excursion: 1}
    acceleration: {default: 1, global_mapping: 1.5, dust_sampling: 3, perihelion_watch: 2}
  solar_strings:
    model: load_sharing
    n: 8
    lifetime: {distribution: exponential, rate: 1.5e-4}
    tampering: {law: power, exponent: 1.5, rated_load: 100}
    need: {default: 5, radar_sounding: 7, lander_relay: 6, perihelion_watch: 4}
    load: {default: 550, radar_sounding: 850, dust_sampling: 700}
  transmitters:
    model: k_out_of_n
    n: 3
    mtbf: 15 years
    need: {default: 1, lander_relay: 2, gravity_field: 2}
    coverage: 0.998
optimize:
  maximize: expected_value
