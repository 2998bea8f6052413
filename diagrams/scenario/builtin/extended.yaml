# The gap is that of NASA's Gulfstream III flights: 4,000 ft, which is 51.4 spans and 5.9 s.
# In that time a wind error of 1 m/s moves the wake by a quarter of a span.
format: 1
description: Two business jets cruise and turn 4,000 ft apart, in a wind that they know wrongly.
duration: 300
airframe: business_jet
formation: {shape: echelon, count: 2, longitudinal: 51.4, best_slots: true}
center:
  position: [0, 0, -10668]
  speed: 208
  ramp: 15
  maneuvers:
    - {start: 150, end: 180, heading_rate_deg: 1}
wind: {steady: [0, -15, 0]}
structure: {type: wake_aligned, wind_error: [0, 1, 0]}
filter: {kp: 0.08, kv: 0.55, cp: 0.01, cv: 0.05}
law: {kp: 0.5, kv: 1.5, cp: 0.1, cv: 0.2}
estimator: {time_constant: 0.4}
simulation: {log_period: 0.1, compiled: true}
