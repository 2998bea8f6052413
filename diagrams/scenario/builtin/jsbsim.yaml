format: 1
extends: paper
description: Five of JSBSim's F-16s join up, cruise, turn and climb. Needs the jsbsim extra.
duration: 200
plant: {type: jsbsim}
airframe: {type: f16, roll_authority: 0.018}  # JSBSim's ailerons are weak.

center:
  position: [0, 0, -5000]
  ramp: 10
  maneuvers:
    - {start: 55, end: 95, heading_rate_deg: 3}
    - {start: 115, end: 125, flight_path_rate_deg: 0.5}
    - {start: 150, end: 160, flight_path_rate_deg: -0.5}

# The paper's V, widened by 15 %: tip to tip, the wake takes up to 85 % of an F-16's ailerons.
# Followers start outside and below their slots, and so cross no wake on the way.
aircraft:
  - {name: uav1, slot: [8, 0, 0], position: [63, 2, -5005], speed: 121, heading_deg: 0}
  - {name: uav2, slot: [2, 1.15, 0], position: [5, 21, -4992], speed: 119, heading_deg: 0}
  - {name: uav3, slot: [0, -1.15, 0], position: [-12, -22, -4995], speed: 118, heading_deg: 0.5}
  - {name: uav4, slot: [-4, 2.3, 0], position: [-50, 42, -4988], speed: 120, heading_deg: -0.5}
  - {name: uav5, slot: [-6, -2.3, 0], position: [-70, -40, -4990], speed: 121, heading_deg: 0}
structure: {type: wake_aligned}

# Slower than the paper's, since bank and lift take half a second to follow.
filter: {kp: 0.06, kv: 0.5, cp: 0.02, cv: 0.05}
law: {kp: 0.55, kv: 1.15, cp: 0.02, cv: 0.05}
estimator: {time_constant: 0.5}

simulation: {compiled: true, join_up: 30}
