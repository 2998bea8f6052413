format: 1
extends: realistic
description: The five start in each other's slots, and keep apart while they change places.
duration: 100
center:
  position: [0, 0, -5000]
  maneuvers: []
aircraft:
  - {name: uav1, slot: [8, 0, 0], position: [-54.864, -18.288, -5000]}    # uav5's slot
  - {name: uav2, slot: [2, 1, 0], position: [0, -9.144, -5000]}           # uav3's
  - {name: uav3, slot: [0, -1, 0], position: [-36.576, 18.288, -5000]}    # uav4's
  - {name: uav4, slot: [-4, 2, 0], position: [73.152, 0, -5000]}          # uav1's
  - {name: uav5, slot: [-6, -2, 0], position: [18.288, 9.144, -5000]}     # uav2's
safety: {min_separation: 1.2}
simulation: {join_up: 45}
