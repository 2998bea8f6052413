format: 1
description: A V of five opens into an echelon, and the leader drops back to its tail.
duration: 200
formation: {shape: v, count: 5}
schedule:
  changes:
    # The left arm crosses under the wakes, and comes up on the right.
    - {start: 10, end: 25, slots: {uav3: [-1, -1, 1.5], uav5: [-7, -2, 1.5]}}
    - start: 25
      end: 60
      slots: {uav3: [-4, 2, 1.5], uav4: [-10, 3, 0], uav5: [-16, 4, 1.5]}
    - {start: 60, end: 75, slots: {uav3: [-4, 2, 0], uav5: [-16, 4, 0]}}
    # The leader climbs clear, slides back along the line, and comes down behind it.
    - {start: 90, end: 105, slots: {uav1: [8, 0, -2]}}
    - {start: 105, end: 165, slots: {uav1: [-22, 5, -2]}}
    - {start: 165, end: 180, slots: {uav1: [-22, 5, 0]}}
simulation: {compiled: true}
