# A simulated arm that needs only a URDF. To run it:
#   rocomad --config config/arm.yaml &
#   rocomactl --wait 5 switch trajectory && rocomactl goal config/goals/reach.yaml
#   rocomactl switch jog && rocomactl stream waist/velocity=0.5 --for 2
#   kill $!
robot:
  urdf: robots/arm.urdf
  simulate: mujoco  # Use mock to simulate without physics.
  parameters:
    initial_positions: {shoulder: 0.5, elbow: -1.0}
  limits:
    all: {acceleration: 20}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake}

controllers:
  - name: trajectory
    plugin: JointTrajectory
    emergency: brake
    parameters:
      tolerances: {path: 0.05, goal: 0.005}

  - name: jog
    plugin: ForwardCommand
    emergency: brake
    parameters: {command: velocity}

  - name: pid
    plugin: Pid
    emergency: brake
    parameters:
      joints: [waist, shoulder, elbow]
      gains: {p: 200, i: 400, d: 15, elbow: {p: 60, i: 150, d: 3}}
