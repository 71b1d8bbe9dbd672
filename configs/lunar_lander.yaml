# Structure: a main and a backup string that stand in for each other in some phases, sized within a mass.
# The figures are invented for illustration. Mass is in kilograms.
name: Lunar lander avionics
time_unit: h
phases:
  - {name: cruise, duration: 5 days}
  - {name: orbit, duration: 20 days}
  - {name: descent, duration: 30 min}
  - {name: surface, duration: 12 days}
diagram:
  # In flight either computer can use either inertial unit, through the cross-strap.
  default: |
    in -> main_computer -> main_imu -> radio
    in -> backup_computer -> backup_imu -> radio
    main_computer -> cross_strap -> backup_imu
    backup_computer -> cross_strap -> main_imu
    radio -> out
  # The descent needs the altimeter rather than the radio.
  descent: |
    in -> main_computer -> main_imu -> altimeter
    in -> backup_computer -> backup_imu -> altimeter
    main_computer -> cross_strap -> backup_imu
    backup_computer -> cross_strap -> main_imu
    altimeter -> out
  # Once landed, nothing needs an inertial unit.
  surface: in -> main_computer -> radio -> out; in -> backup_computer -> radio
subsystems:
  main_computer:
    model: k_out_of_n
    n: {min: 1, max: 4}
    need: {default: 1, descent: 2}
    mtbf: 30000
    acceleration: {default: 1, descent: 40, surface: 3}
    common_cause: {beta: 0.05}
    per_unit: {mass: 2.4}
  backup_computer:
    model: k_out_of_n
    n: {min: 0, max: 2} # 0 leaves it out.
    need: 1
    mtbf: 20000
    acceleration: {default: 1, descent: 40, surface: 3}
    common_cause: {beta: 0.05}
    per_unit: {mass: 1.5}
  main_imu:
    model: k_out_of_n
    n: {min: 1, max: 3}
    need: 1
    acceleration: {default: 1, descent: 100}
    common_cause: {beta: 0.05}
    choices:
      gyros:
        fibre_optic: {mtbf: 40000, per_unit: {mass: 1.8}}
        ring_laser: {mtbf: 120000, per_unit: {mass: 4.1}}
  backup_imu:
    model: k_out_of_n
    n: {min: 0, max: 2}
    need: 1
    mtbf: 15000
    acceleration: {default: 1, descent: 100}
    common_cause: {beta: 0.05}
    per_unit: {mass: 0.7}
  cross_strap:
    model: k_out_of_n
    n: {min: 0, max: 1}
    need: 1
    failure_rate: 2000 FIT
    per_unit: {mass: 0.9}
  altimeter:
    model: k_out_of_n
    n: {min: 1, max: 3}
    need: 1
    mtbf: 5000
    acceleration: {default: 0.01, descent: 20}
    common_cause: {beta: 0.02}
    per_unit: {mass: 2.2}
  radio:
    model: k_out_of_n
    n: {min: 1, max: 4}
    need: 1
    mtbf: 150000
    standby: {dormancy: 0.1, start: 0.995}
    per_unit: {mass: 1.6}
optimize:
  limits: {mass: 20}
