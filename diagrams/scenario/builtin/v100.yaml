# The tips of this V are 1.4 km from its center, so even 0.3 degrees a second swings them
# sideways at 7 m/s.
format: 1
extends: v25
description: 100 aircraft in a V join up, turn 9 degrees and climb.
formation: {count: 100}
center:
  maneuvers:
    - {start: 20, end: 50, heading_rate_deg: 0.3}
    - {start: 30, end: 45, flight_path_rate_deg: 0.1}
    - {start: 55, end: 70, flight_path_rate_deg: -0.1}
