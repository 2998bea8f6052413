# Uses every section of format 1. Later versions must fly it unchanged, so do not edit it.
format: 1
description: A fixture.
duration: 4
seed: 3
airframe: {type: f16, mass: 9000}
center:
  position: [10, 20, -3000]
  speed: 130
  heading_deg: 40
  flight_path_deg: 1
  ramp: 1
  maneuvers:
    - {start: 0.5, end: 2, heading_rate_deg: 1, flight_path_rate_deg: 0.2, acceleration: 0.3}
aircraft:
  - {name: lead, slot: [5, 0, 0], speed: 131, disturbance: [0.1, 0, -0.2]}
  - {name: Zoë, slot: [0, 1.1, 0], law: {type: lqr}, airframe: {mass: 8500}}
  - {name: no, slot: [-2, -1.1, 0], estimator: eso, plant: {drag_scale: 1.1}}
links: [[lead, Zoë], [lead, no]]
scatter: {position: 0.5, speed: 0.1, heading_deg: 0.1}
navigation: {type: maneuvers}
schedule:
  min_separation: 1
  changes: [{start: 1, end: 12, slots: {no: [-3, -1.5, 0.2]}}]
structure: {type: wake_aligned, time_constant: 0.6}
filter: {type: cooperative, kp: 0.1, kv: 0.6, cp: 0.01, cv: 0.05}
law: {type: cooperative, kp: [0.5, 0.5, 0.4], kv: 1.5, cp: 0.1, cv: 0.2}
estimator: {type: ude, time_constant: 0.4}
allocation: {type: inverse}
actuators: {thrust: [1000, 70000], max_load_factor: 2, max_bank_deg: 60, thrust_lag: 1, lift_lag: 0.3, bank_lag: 0.3}
inner_loop: auto
plant: {type: point_mass, mass_scale: 1.02}
sensors: {rate: 20, delay: 0.05, position_noise: 0.02, velocity_noise: 0.02}
network: {rate: 10, delay: 0.2, loss: 0.1, outages: [{link: [lead, no], start: 1, end: 3}]}
wind:
  steady: [2, -3, 0]
  turbulence: light
  gusts: [{start: 1, duration: 2, velocity: [0, 1, -1]}]
wake: {type: lifting_line}
simulation: {log_period: 0.5, compiled: true, accuracy: 1e-5}
