format: 1
extends: paper
description: The paper's five with actuator limits, turbulence, noisy sensors and a lossy radio.
duration: 150
center:
  ramp: 10
  maneuvers:
    - {start: 35, end: 65, heading_rate_deg: 3}
    - {start: 80, end: 90, flight_path_rate_deg: 0.5}
    - {start: 110, end: 120, flight_path_rate_deg: -0.5}
structure: {type: wake_aligned}
actuators:
  thrust: [1000, 70000]
  max_load_factor: 2
  max_bank_deg: 60
  thrust_lag: 1
  lift_lag: 0.3
  bank_lag: 0.3
wind: {steady: [3, -4, 0], turbulence: light}
sensors: {rate: 20, delay: 0.05, position_noise: 0.02, velocity_noise: 0.02, position_bias_spread: 0.02}
network: {rate: 10, delay: 0.2, loss: 0.1}

# The paper's filter asks for a join-up that these actuators cannot fly, so this one is softer.
filter: {kp: 0.08, kv: 0.55, cp: 0.01, cv: 0.05}
law: {kp: 0.5, kv: 1.5, cp: 0.1, cv: 0.2}
estimator: {time_constant: 0.4}
simulation: {compiled: true, join_up: 30}
