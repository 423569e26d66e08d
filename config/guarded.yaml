# The controller `work` can start only at the home pose. It is stopped if the elbow leaves the allowed range. To run it:
#   rocomad --config config/guarded.yaml &
#   rocomactl --wait 5 switch work    # Refused, because `home` is not in command.
#   rocomactl switch home && sleep 2 && rocomactl switch work && rocomactl graph
#   kill $!
robot: {plugin: SimArm}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake}

controllers:
  - name: home
    plugin: Hold
    emergency: brake
    parameters: {positions: {shoulder: 0.0, elbow: 1.0}}

  - name: work
    plugin: JointTrajectory
    emergency: brake
    guards:
      from: [home]
      to_start:
        elbow/position: {min: 0.99, max: 1.01}
      to_accept_goal:
        shoulder/position: {max: 0.5}
      while_running:
        elbow/position: {min: 0.5, max: 1.5}
