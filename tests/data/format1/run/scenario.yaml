format: 1
description: A fixture.
duration: 4.0
seed: 3
airframe: {type: f16, mass: 9000.0, span: 9.144, wing_area: 27.87, zero_lift_drag: 0.02, induced_drag_factor: 0.1561,
  zero_alpha_lift: 0.102, lift_slope: 3.57, side_force_slope: 0.5, rated_thrust: 129000.0, rated_load_factor: 9.0,
  fuel_per_thrust: 2.1e-05, propulsive_efficiency: 0.5}
center:
  position: [10.0, 20.0, -3000.0]
  speed: 130.0
  heading_deg: 40.0
  flight_path_deg: 1.0
  ramp: 1.0
  maneuvers:
  - {start: 0.5, end: 2.0, acceleration: 0.3, flight_path_rate_deg: 0.2, heading_rate_deg: 1.0}
aircraft:
- name: lead
  slot: [5.0, 0.0, 0.0]
  speed: 131.0
  disturbance: [0.1, 0.0, -0.2]
- name: Zoë
  slot: [0.0, 1.1, 0.0]
  airframe: {mass: 8500.0}
  law: {type: lqr}
- name: 'no'
  slot: [-2.0, -1.1, 0.0]
  estimator: {type: eso}
  plant: {drag_scale: 1.1}
links:
- [lead, Zoë]
- [lead, 'no']
scatter: {position: 0.5, speed: 0.1, heading_deg: 0.1}
navigation: {type: maneuvers}
schedule:
  type: changes
  changes:
  - start: 1.0
    end: 12.0
    slots:
      'no': [-3.0, -1.5, 0.2]
  min_separation: 1.0
structure: {type: wake_aligned, time_constant: 0.6}
filter: {type: cooperative, kp: 0.1, kv: 0.6, cp: 0.01, cv: 0.05}
law:
  type: cooperative
  kp: [0.5, 0.5, 0.4]
  kv: 1.5
  cp: 0.1
  cv: 0.2
estimator: {type: ude, time_constant: 0.4}
allocation: {type: inverse}
actuators:
  type: first_order
  thrust: [1000.0, 70000.0]
  max_load_factor: 2.0
  max_bank_deg: 60.0
  thrust_lag: 1.0
  lift_lag: 0.3
  bank_lag: 0.3
inner_loop: {type: auto}
plant: {type: point_mass, mass_scale: 1.02, drag_scale: 1.0}
sensors: {type: sampled, rate: 20.0, delay: 0.05, position_noise: 0.02, velocity_noise: 0.02, position_bias: 0.0,
  velocity_bias: 0.0, position_bias_spread: 0.0}
network:
  type: radio
  rate: 10.0
  delay: 0.2
  loss: 0.1
  fade: 0.5
  outages:
  - link: [lead, 'no']
    start: 1.0
    end: 3.0
wind:
  type: weather
  steady: [2.0, -3.0, 0.0]
  turbulence: light
  gusts:
  - start: 1.0
    duration: 2.0
    velocity: [0.0, 1.0, -1.0]
wake: {type: lifting_line, core: 0.02, stations: 12, lag: 0.2}
simulation: {log_period: 0.5, compiled: true, accuracy: 1.0e-05, max_step: 0.3, min_step: 0.001, join_up: 20.0}
