# A quadruped that stands, and lowers itself to a crouch when its controller fails. To run it:
#   rocomad --config config/quadruped.yaml &
#   rocomactl --wait 5 switch stand && rocomactl read true_base/position
#   rocomactl switch stumble && sleep 3 && rocomactl read true_base/position
#   kill $!
robot:
  urdf: robots/quadruped.urdf
  simulate: mujoco
  parameters:
    floating_base: true
    initial_positions: &standing
      {front_left_hip: 0.5, front_left_knee: -1.0, front_right_hip: 0.5, front_right_knee: -1.0,
       hind_left_hip: -0.5, hind_left_knee: 1.0, hind_right_hip: -0.5, hind_right_knee: 1.0}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - name: crouch
    plugin: SafePose
    parameters:
      stiffness: 40
      damping: 1.0
      speed: 0.8
      positions:
        {front_left_hip: 1.0, front_left_knee: -2.0, front_right_hip: 1.0, front_right_knee: -2.0,
         hind_left_hip: -1.0, hind_left_knee: 2.0, hind_right_hip: -1.0, hind_right_knee: 2.0}

controllers:
  - name: stand
    plugin: Pid
    emergency: crouch
    parameters:
      positions: *standing
      gains: {p: 60, i: 100, d: 1.5}

  - name: stumble
    plugin: Faulty
    emergency: crouch
    parameters: {fault: throw, after_ticks: 200}
