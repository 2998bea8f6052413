# Trim and modes are for level flight at 120 m with the controls held. They come from
# two separate formulations that agree to four decimals. Poles are [real, imaginary], 1/s.

aerosonde:
  # Beard and McLain, Small Unmanned Aircraft, as in the authors' public parameter file. The polar is ours: that file's
  # constant drag term, and an Oswald factor of 0.9. The rated thrust is our estimate.
  airframe:
    mass: 11.0
    span: 2.8956
    wing_area: 0.55
    chord: 0.18994
    zero_lift_drag: 0.043
    induced_drag_factor: 0.0232
    rated_thrust: 38
    fuel_per_thrust: 0
    inertia: {xx: 0.8244, yy: 1.135, zz: 1.759, xz: 0.1204}
    derivatives:
      lift: {zero: 0.23, alpha: 5.61, q: 7.95, elevator: 0.13}
      pitch: {zero: 0.0135, alpha: -2.74, q: -38.21, elevator: -0.99}
      side: {beta: -0.98, p: 0, r: 0, aileron: 0.075, rudder: 0.19}
      roll: {beta: -0.13, p: -0.51, r: 0.25, aileron: 0.17, rudder: 0.0024}
      yaw: {beta: 0.073, p: 0.069, r: -0.095, aileron: -0.011, rudder: -0.069}
  speed: 25
  trim: {angle_of_attack: 0.0541, elevator: -0.1360, thrust: 10.25}
  modes: {short_period: [-4.675, 9.650], phugoid: [-0.0320, 0.5031], dutch_roll: [-1.121, 4.557], roll: [-21.41, 0], spiral: [0.0904, 0]}

flying_wing:
  # A test case with no rudder, and no one real aircraft: the Skywalker X8's aerodynamics of Gryte and others (2018), as the
  # pyfly package has them, with the inertia of Løw-Hansen and others (2025), read second-hand.
  airframe:
    mass: 3.364
    span: 2.1
    wing_area: 0.75
    chord: 0.35714
    zero_lift_drag: 0.0102
    induced_drag_factor: 0.05449
    rated_thrust: 25
    fuel_per_thrust: 0
    inertia: {xx: 0.325, yy: 0.14, zz: 0.4, xz: 0.029}
    derivatives:
      lift: {zero: 0.08674, alpha: 4.02033, q: 3.87, elevator: 0.27807}
      pitch: {zero: 0.018, alpha: -0.2524, q: -1.30124, elevator: -0.2292}
      side: {beta: -0.22387, p: -0.13736, r: 0.08387, aileron: 0.04328}
      roll: {beta: -0.0849, p: -0.4042, r: 0.05552, aileron: 0.12019}
      yaw: {beta: 0.0283, p: 0.00437, r: -0.072, aileron: -0.00339}
  speed: 18
  trim: {angle_of_attack: 0.0310, elevator: 0.0444, thrust: 1.903}
  modes: {short_period: [-7.339, 8.939], phugoid: [-0.0152, 0.6476], dutch_roll: [-1.668, 4.590], roll: [-22.64, 0], spiral: [-0.1825, 0]}
