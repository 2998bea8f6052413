# The tips of this V are 340 m from its center. A step in turn rate would throw them sideways,
# so the rates are gentle and ramped.
format: 1
description: 25 aircraft in a V join up, turn 30 degrees and climb.
duration: 120
formation: {shape: v, count: 25}
scatter: {position: 1, speed: 0.1, heading_deg: 0.1}
# Soft enough that the join-up needs no reverse thrust.
filter: {kp: 0.08, kv: 0.55, cp: 0.01, cv: 0.05}
center:
  ramp: 20
  maneuvers:
    - {start: 20, end: 50, heading_rate_deg: 1}
    - {start: 30, end: 45, flight_path_rate_deg: 0.1}
    - {start: 55, end: 70, flight_path_rate_deg: -0.1}
simulation: {log_period: 0.2, compiled: true}
