format: 1
description: Five Aerosonde UAVs as rigid bodies, with turbulence, noisy sensors and a lossy radio.
duration: 120
airframe: aerosonde
plant: {type: rigid_body}
formation: {shape: v, count: 5, longitudinal: 3, best_slots: true}
scatter: {position: 0.5, speed: 0.1, heading_deg: 1}
center:
  position: [0, 0, -120]
  speed: 25
  ramp: 8
  maneuvers:
    - {start: 45, end: 75, heading_rate_deg: 3}
structure: {type: wake_aligned}
wind: {turbulence: light}
sensors: {rate: 20, delay: 0.05, position_noise: 0.02, velocity_noise: 0.02, position_bias_spread: 0.02}
network: {rate: 10, delay: 0.2, loss: 0.1}
# The level gains are low enough for `inner_loop: attitude` too. Gusts need the high vertical ones.
filter: {kp: 0.25, kv: 1, cp: 0.05, cv: 0.1}
law: {kp: [0.8, 0.8, 1.6], kv: [1.4, 1.4, 2], cp: 0.02, cv: 0.04}
estimator: {time_constant: [0.35, 0.35, 1]}
simulation: {compiled: true, join_up: 30}
