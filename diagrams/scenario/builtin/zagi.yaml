# A 1.4 m wing has 14 cm to spare, and answers much faster than an F-16, so the gains are higher.
format: 1
description: Five small electric flying wings join up and fly a half circle in a breeze.
duration: 120
airframe: zagi
formation: {shape: v, count: 5, longitudinal: 3, lateral: 0.9}
scatter: {position: 0.3, speed: 0.1, heading_deg: 1}
center:
  position: [0, 0, -120]
  speed: 12
  ramp: 6
  maneuvers:
    - {start: 35, end: 65, heading_rate_deg: 6}
structure: {type: wake_aligned}
filter: {kp: 0.25, kv: 1, cp: 0.05, cv: 0.1}
law: {kp: 1.5, kv: 2.5, cp: 0.2, cv: 0.3}
actuators:
  thrust: [0, 8]
  max_load_factor: 3
  max_angle_of_attack_deg: 15
  max_bank_deg: 45
  thrust_lag: 0.1
  lift_lag: 0.1
  bank_lag: 0.15
wind: {steady: [0, 1, 0]}
simulation: {compiled: true}
