format: 1
description: Two business jets cruise and turn 4,000 ft apart, in a wind that they know wrongly.
duration: 0.5
seed: 0
airframe: {type: business_jet, mass: 25000.0, span: 23.72, wing_area: 86.8, zero_lift_drag: 0.018, induced_drag_factor: 0.06138,
  zero_alpha_lift: 0.15, lift_slope: 5.2, side_force_slope: 0.7, rated_thrust: 100000.0, rated_load_factor: 2.5,
  fuel_per_thrust: 2.2e-05, propulsive_efficiency: 0.5, max_lift_coefficient: 1.2, roll_authority: 0.03}
center:
  position: [0.0, 0.0, -10668.0]
  speed: 208.0
  heading_deg: 0.0
  flight_path_deg: 0.0
  ramp: 15.0
  maneuvers: []
formation: {shape: echelon, longitudinal: 51.4, vertical: 0.0, count: 2, best_slots: true}
scatter: {position: 0.0, speed: 0.0, heading_deg: 0.0}
navigation:
  type: waypoints
  waypoints:
  - [20000.0, 2000.0, -10000.0]
  max_heading_rate_deg: 3.0
  max_flight_path_deg: 5.0
  time_constant: 1.5
schedule:
  type: changes
  changes: []
  min_separation: 1.0
structure:
  type: wake_aligned
  time_constant: 0.5
  wind_error: [0.0, 1.0, 0.0]
filter: {type: cooperative, kp: 0.08, kv: 0.55, cp: 0.01, cv: 0.05}
law: {type: cooperative, kp: 0.5, kv: 1.5, cp: 0.1, cv: 0.2}
estimator: {type: ude, time_constant: 0.4}
allocation: {type: inverse, protect: true}
inner_loop: {type: auto}
plant: {type: point_mass, mass_scale: 1.0, drag_scale: 1.0}
wind:
  type: weather
  steady: [0.0, -15.0, 0.0]
  turbulence: none
  gusts: []
wake: {type: rollup, core: 0.02, stations: 12, lag: 0.2}
simulation: {log_period: 0.25, compiled: false, accuracy: 0.0005, max_step: 0.3, min_step: 0.001, join_up: 0.2}
