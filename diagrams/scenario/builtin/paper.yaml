# The five-aircraft flight of Zhang and Liu (arXiv 1905.01028), misprints corrected.
# SI units, north-east-down. Keys ending in _deg are degrees or degrees per second.
format: 1
description: The paper's five aircraft join up, turn and climb, with ideal actuators.
duration: 120
seed: 0

airframe:
  mass: 9295.44
  span: 9.144
  wing_area: 27.87
  zero_lift_drag: 0.02          # CD = zero_lift_drag + induced_drag_factor * CL^2
  induced_drag_factor: 0.1561   # gives the paper's CD of 0.0794 in level flight
  zero_alpha_lift: 0.102
  lift_slope: 3.57              # per radian

center:
  position: [126.87, 200, -5000]
  speed: 120
  heading_deg: 0
  flight_path_deg: 0
  maneuvers:                    # overlapping entries add; `acceleration` is the third rate
    - {start: 10, end: 40, heading_rate_deg: 3}
    - {start: 50, end: 80, heading_rate_deg: -3}
    - {start: 10, end: 45, flight_path_rate_deg: 0.16666666666666666}
    - {start: 45, end: 80, flight_path_rate_deg: -0.16666666666666666}

# slot: forward, right, down from the center, in wing spans.
# Without position, speed and heading an aircraft starts in its slot, moving with it.
# An optional `disturbance: [north, east, down]` adds a constant acceleration.
aircraft:
  - {name: uav1, slot: [8, 0, 0], position: [190, 190, -5005], speed: 121, heading_deg: 0}
  - {name: uav2, slot: [2, 1, 0], position: [155, 215, -5015], speed: 116, heading_deg: 0}
  - {name: uav3, slot: [0, -1, 0], position: [140, 182, -5005], speed: 115, heading_deg: 1.5}
  - {name: uav4, slot: [-4, 2, 0], position: [85, 225, -5015], speed: 119, heading_deg: 0}
  - {name: uav5, slot: [-6, -2, 0], position: [65, 172, -5015], speed: 120, heading_deg: 1.8}

links:
  - [uav1, uav2]
  - [uav1, uav3]
  - [uav2, uav3]
  - [uav2, uav4]
  - [uav3, uav4]
  - [uav3, uav5]
  - [uav4, uav5]

# A gain is one number or one per axis.
filter: {type: cooperative, kp: 1, kv: 2.5, cp: 1.25, cv: 0.5}
law: {type: cooperative, kp: [0.25, 0.4, 0.3], kv: [1.5, 1.75, 1.75], cp: 0.15, cv: 0.55}
estimator: {type: ude, time_constant: 0.2}
wake: {type: rollup}

simulation: {log_period: 0.05}
