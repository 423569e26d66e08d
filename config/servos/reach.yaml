joints: [waist, shoulder, elbow]
points:
  - {time: 2.5, positions: [0.8, 0.5, -0.6]}
  - {time: 5.0, positions: [0.0, 0.2, -0.2]}
