# A Unitree Go1 that walks under a learned policy. It needs go1_policy.onnx and go1.xml beside this file: see
# docs/policies.md. To run it:
#   rocomad --config config/policy/go1.yaml &
#   rocomactl --wait 5 switch stand && sleep 2 && rocomactl switch walk
#   rocomactl stream base/linear=1 --for 20 && rocomactl read true_base/position
#   kill $!
rate_hz: 500
robot:
  mjcf: go1.xml
  simulate: mujoco
  parameters:
    command_interfaces: [position, velocity, effort, kp, kd]
    initial_gains: {kp: 60, kd: 3}
    initial_positions: &standing
      {FR_hip_joint: 0.1, FR_thigh_joint: 0.9, FR_calf_joint: -1.8,
       FL_hip_joint: -0.1, FL_thigh_joint: 0.9, FL_calf_joint: -1.8,
       RR_hip_joint: 0.1, RR_thigh_joint: 0.9, RR_calf_joint: -1.8,
       RL_hip_joint: -0.1, RL_thigh_joint: 0.9, RL_calf_joint: -1.8}
  limits:
    all: {effort: 35.55}
    FR_hip_joint: &weaker {effort: 23.7}
    FL_hip_joint: *weaker
    RR_hip_joint: *weaker
    RL_hip_joint: *weaker
    FR_thigh_joint: *weaker
    FL_thigh_joint: *weaker
    RR_thigh_joint: *weaker
    RL_thigh_joint: *weaker

# Stiff legs would tip a running robot over, so both stop layers let it sink onto its belly. `crouch` and then
# `stand` lift it again.
failproof: {name: last_damp, plugin: Damp, parameters: {damping: 2}}

emergency_controllers:
  - {name: damp, plugin: Damp, parameters: {damping: 2}}

controllers:
  # It puts the feet under the hips. Straight from its belly, the robot can topple as it stands up.
  - name: crouch
    plugin: Hold
    emergency: damp
    parameters:
      speed: 1.5
      positions:
        {FR_hip_joint: 0, FR_thigh_joint: 1.3, FR_calf_joint: -2.6,
         FL_hip_joint: 0, FL_thigh_joint: 1.3, FL_calf_joint: -2.6,
         RR_hip_joint: 0, RR_thigh_joint: 1.3, RR_calf_joint: -2.6,
         RL_hip_joint: 0, RL_thigh_joint: 1.3, RL_calf_joint: -2.6}

  - name: stand
    plugin: Hold
    emergency: damp
    parameters: {positions: *standing, speed: 1}
    guards:  # If this refuses, switch to crouch first.
      to_start:
        FR_thigh_joint/position: &not_stretched_back {max: 2}
        FL_thigh_joint/position: *not_stretched_back
        RR_thigh_joint/position: *not_stretched_back
        RL_thigh_joint/position: *not_stretched_back

  - name: walk
    plugin: Policy
    emergency: damp
    isolate: true
    parameters:
      model: go1_policy.onnx
      rate_hz: 50
      joints: [FR_hip_joint, FR_thigh_joint, FR_calf_joint, FL_hip_joint, FL_thigh_joint, FL_calf_joint,
               RR_hip_joint, RR_thigh_joint, RR_calf_joint, RL_hip_joint, RL_thigh_joint, RL_calf_joint]
      default_positions: *standing
      stiffness: 35
      damping: 0.5
      action: {scale: 0.5}
      observations: [base_lin_vel, base_ang_vel, projected_gravity, joint_pos, joint_vel, actions, velocity_commands]
      command_ranges: {linear: 1.5, lateral: 0.8, angular: 1.2}
