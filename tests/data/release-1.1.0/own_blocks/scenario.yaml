format: 1
description: Five small electric flying wings join up and fly a half circle in a breeze.
duration: 0.5
seed: 0
airframe: {type: zagi, mass: 1.56, span: 1.4224, wing_area: 0.2589, zero_lift_drag: 0.0254, induced_drag_factor: 0.04526,
  zero_alpha_lift: 0.09167, lift_slope: 3.5016, side_force_slope: 0.07, rated_thrust: 8.0, rated_load_factor: 4.0,
  fuel_per_thrust: 0.0, propulsive_efficiency: 0.5, max_lift_coefficient: 1.1, roll_authority: 0.06}
center:
  position: [0.0, 0.0, -120.0]
  speed: 12.0
  heading_deg: 0.0
  flight_path_deg: 0.0
  ramp: 6.0
  maneuvers:
  - {start: 35.0, end: 65.0, acceleration: 0.0, flight_path_rate_deg: 0.0, heading_rate_deg: 6.0}
formation: {shape: v, longitudinal: 3.0, lateral: 0.9, vertical: 0.0, count: 2, best_slots: false}
scatter: {position: 0.3, speed: 0.1, heading_deg: 1.0}
navigation: {type: maneuvers}
schedule:
  type: changes
  changes: []
  min_separation: 1.0
structure:
  type: wake_aligned
  time_constant: 0.5
  wind_error: [0.0, 0.0, 0.0]
filter: {type: cooperative, kp: 0.25, kv: 1.0, cp: 0.05, cv: 0.1}
law: {type: law_of_1_1, kp: 0.8}
estimator: {type: ude, time_constant: 0.2}
allocation: {type: inverse, protect: true}
actuators:
  type: first_order
  thrust: [0.0, 8.0]
  max_load_factor: 3.0
  max_angle_of_attack_deg: 15.0
  max_bank_deg: 45.0
  thrust_lag: 0.1
  lift_lag: 0.1
  bank_lag: 0.15
inner_loop: {type: auto}
plant: {type: point_mass, mass_scale: 1.0, drag_scale: 1.0}
wind:
  type: weather
  steady: [0.0, 1.0, 0.0]
  turbulence: none
  gusts: []
wake: {type: rollup, core: 0.02, stations: 12, lag: 0.2}
add:
  pace: {type: pace_of_1_1}
simulation: {log_period: 0.25, compiled: false, accuracy: 0.0005, max_step: 0.3, min_step: 0.001, join_up: 0.2}
