# A learned policy swings a pendulum up and balances it. train_pendulum.py has made the network. To run it:
#   rocomad --config config/policy/pendulum.yaml &
#   rocomactl --wait 5 switch swing_up && rocomactl top   # The position goes to 3.14 or -3.14. Space is an e-stop.
#   kill $!
rate_hz: 500
robot:
  urdf: pendulum.urdf
  simulate: mujoco
  parameters: {command_interfaces: [effort]}

# The motor cannot hold the pendulum level, so a stop lets it sink.
failproof: {name: last_damp, plugin: Damp, parameters: {damping: 1}}

emergency_controllers:
  - {name: damp, plugin: Damp, parameters: {damping: 1}}

controllers:
  - name: swing_up
    plugin: Policy
    emergency: damp
    parameters:
      model: pendulum.onnx
      joints: [pivot]
      default_positions: 0
      observations: [joint_pos_sin, joint_pos_cos, {term: joint_vel, scale: 0.25}]
      action: {scale: 1.5, effort_joints: [pivot]}
