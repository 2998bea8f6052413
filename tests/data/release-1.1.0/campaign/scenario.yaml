format: 1
description: The paper's five with actuator limits, turbulence, noisy sensors and a lossy radio.
duration: 0.5
seed: 0
airframe: {type: f16, mass: 9295.44, span: 9.144, wing_area: 27.87, zero_lift_drag: 0.02, induced_drag_factor: 0.1561,
  zero_alpha_lift: 0.102, lift_slope: 3.57, side_force_slope: 1.146, rated_thrust: 129000.0, rated_load_factor: 9.0,
  fuel_per_thrust: 2.1e-05, propulsive_efficiency: 0.5, max_lift_coefficient: 1.66, roll_authority: 0.0375}
center:
  position: [126.87, 200.0, -5000.0]
  speed: 120.0
  heading_deg: 0.0
  flight_path_deg: 0.0
  ramp: 10.0
  maneuvers:
  - {start: 35.0, end: 65.0, acceleration: 0.0, flight_path_rate_deg: 0.0, heading_rate_deg: 3.0}
  - {start: 80.0, end: 90.0, acceleration: 0.0, flight_path_rate_deg: 0.5, heading_rate_deg: 0.0}
  - {start: 110.0, end: 120.0, acceleration: 0.0, flight_path_rate_deg: -0.5, heading_rate_deg: 0.0}
aircraft:
- name: uav1
  slot: [8.0, 0.0, 0.0]
  position: [190.0, 190.0, -5005.0]
  speed: 121.0
  heading_deg: 0.0
- name: uav2
  slot: [2.0, 1.0, 0.0]
  position: [155.0, 215.0, -5015.0]
  speed: 116.0
  heading_deg: 0.0
- name: uav3
  slot: [0.0, -1.0, 0.0]
  position: [140.0, 182.0, -5005.0]
  speed: 115.0
  heading_deg: 1.5
- name: uav4
  slot: [-4.0, 2.0, 0.0]
  position: [85.0, 225.0, -5015.0]
  speed: 119.0
  heading_deg: 0.0
- name: uav5
  slot: [-6.0, -2.0, 0.0]
  position: [65.0, 172.0, -5015.0]
  speed: 120.0
  heading_deg: 1.8
links:
- [uav1, uav2]
- [uav1, uav3]
- [uav2, uav3]
- [uav2, uav4]
- [uav3, uav4]
- [uav3, uav5]
- [uav4, uav5]
scatter: {position: 0.0, speed: 0.0, heading_deg: 0.0}
navigation: {type: maneuvers}
schedule:
  type: changes
  changes: []
  min_separation: 1.0
structure:
  type: wake_aligned
  time_constant: 0.5
  wind_error: [0.0, 0.0, 0.0]
filter: {type: cooperative, kp: 0.08, kv: 0.55, cp: 0.01, cv: 0.05}
law: {type: cooperative, kp: 0.5, kv: 1.5, cp: 0.1, cv: 0.2}
estimator: {type: ude, time_constant: 0.4}
allocation: {type: inverse, protect: true}
actuators:
  type: first_order
  thrust: [1000.0, 70000.0]
  max_load_factor: 2.0
  max_bank_deg: 60.0
  thrust_lag: 1.0
  lift_lag: 0.3
  bank_lag: 0.3
inner_loop: {type: auto}
plant: {type: point_mass, mass_scale: 1.0, drag_scale: 1.0}
sensors: {type: sampled, rate: 20.0, delay: 0.05, position_noise: 0.02, velocity_noise: 0.02, position_bias: 0.0,
  velocity_bias: 0.0, position_bias_spread: 0.02}
network:
  type: radio
  rate: 10.0
  delay: 0.2
  loss: 0.1
  fade: 0.5
  outages: []
wind:
  type: weather
  steady: [3.0, -4.0, 0.0]
  turbulence: light
  gusts: []
wake: {type: rollup, core: 0.02, stations: 12, lag: 0.2}
simulation: {log_period: 0.05, compiled: false, accuracy: 0.0005, max_step: 0.3, min_step: 0.001, join_up: 0.2}
