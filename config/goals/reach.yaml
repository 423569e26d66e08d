# A goal for the controller `trajectory` of arm.yaml. Times are seconds from its start.
joints: [waist, shoulder, elbow, finger]
points:
  - {time: 1.0, positions: [0.8, 0.9, -0.6, 0.03]}
  - {time: 2.0, positions: [1.2, 0.3, -0.2, 0.01]}
