# Order the 20 campaigns of a survey satellite whose four subsystems each want a different order.
# The figures are invented for illustration.
format: 1
name: Survey satellite
time_unit: h
order: free
phases:
  - {name: launch, duration: 1, position: first}
  - {name: deploy, duration: 12}
  - {name: checkout, duration: 240, after: [deploy]}
  - {name: calibrate_optics, duration: 160, after: [checkout]}
  - {name: calibrate_radar, duration: 120, after: [checkout]}
  - {name: coastal_mapping, duration: 2200, after: [calibrate_optics]}
  - {name: stereo_terrain, duration: 700, after: [calibrate_optics]}
  - {name: crop_survey, duration: 2600, after: [calibrate_optics]}
  - {name: city_lights, duration: 450, after: [calibrate_optics]}
  - {name: lunar_check, duration: 60, after: [calibrate_optics]}
  - {name: sea_ice, duration: 2400, after: [calibrate_radar]}
  - {name: interferometry, duration: 900, after: [calibrate_radar]}
  - {name: flood_watch, duration: 350, after: [calibrate_radar]}
  - {name: ship_tracking, duration: 1500, after: [checkout]}
  - {name: occultation, duration: 1800, after: [checkout]}
  - {name: laser_link_trial, duration: 200, after: [checkout]}
  - {name: onboard_ai_trial, duration: 300, after: [checkout]}
  - {name: data_relay, duration: 2000, after: [checkout]}
  - {name: orbit_lowering, duration: 400, after: [checkout]}
  - {name: passivate, duration: 24, position: last}
subsystems:
  reaction_wheels:
    model: k_out_of_n
    n: 6
    lifetime: {distribution: weibull, scale: 260000, shape: 1.7}
    need: {default: 3, launch: 0, deploy: 0, passivate: 0, stereo_terrain: 5, laser_link_trial: 5,
           lunar_check: 5, coastal_mapping: 4, interferometry: 4, orbit_lowering: 4}
    acceleration: {default: 1, launch: 200, stereo_terrain: 3, coastal_mapping: 1.8, crop_survey: 1.6, data_relay: 0.6}
  computers:
    model: k_out_of_n
    n: 5
    lifetime: {distribution: exponential, rate: 2.5e-6}
    need: {default: 1, launch: 3, onboard_ai_trial: 4, flood_watch: 4, ship_tracking: 3, orbit_lowering: 3,
           interferometry: 2, crop_survey: 2}
    acceleration: {default: 1, launch: 50, sea_ice: 2.2, occultation: 1.5}
    coverage: {default: 0.9995, launch: 0.99, orbit_lowering: 0.995}
  batteries:
    model: load_sharing
    n: 8
    lifetime: {distribution: exponential, rate: 3.0e-6}
    tampering: {law: power, exponent: 2, rated_load: 150}
    need: {default: 3, interferometry: 7, city_lights: 6, sea_ice: 5, flood_watch: 5, calibrate_radar: 5}
    load: {default: 600, interferometry: 1400, sea_ice: 1100, flood_watch: 1100, city_lights: 900, data_relay: 800}
  transmitters:
    model: k_out_of_n
    n: 4
    lifetime: {distribution: lognormal, mu: 12.6, sigma: 1.3}
    need: {default: 1, launch: 0, data_relay: 3, stereo_terrain: 2, crop_survey: 2, flood_watch: 2, city_lights: 3}
    acceleration: {default: 1, data_relay: 2.5, crop_survey: 1.5, occultation: 0.4}
optimize:
  seed: 1
