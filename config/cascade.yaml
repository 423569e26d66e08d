# A control cascade that is started one stage at a time. Each stage keeps running during the next switch. To run it:
#   rocomad --config config/cascade.yaml &
#   rocomactl --wait 5 switch wheels && rocomactl switch drive && rocomactl switch go_to
#   rocomactl stream target/x=1 target/y=0.5 --for 8 && rocomactl read diff_drive/odometry
#   kill $!
robot:
  urdf: robots/rover.urdf
  simulate: mujoco
  parameters: {floating_base: true}
  on_stop: {lamp/on: keep}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake, parameters: {deceleration: 20}}

members:
  - {name: tracker, plugin: PositionTracker, feeds: [diff_drive], rate_divisor: 10}

  - name: diff_drive
    plugin: DiffDrive
    feeds: [left_pid, right_pid]
    parameters:
      left_wheels: [left_wheel]
      right_wheels: [right_wheel]
      wheel_radius: 0.1
      wheel_separation: 0.4
      max_linear_velocity: 0.6
      max_angular_velocity: 1.5
      max_angular_acceleration: 5

  - name: left_pid
    plugin: Pid
    parameters: &wheel {joints: [left_wheel], reference: velocity, command: effort, gains: {p: 1.5, i: 20}}

  - name: right_pid
    plugin: Pid
    parameters: {<<: *wheel, joints: [right_wheel]}

controllers:
  - {name: wheels, parallel: [left_pid, right_pid], emergency: brake}
  - {name: drive, chain: [diff_drive, wheels], emergency: brake}
  - {name: go_to, chain: [tracker, drive], emergency: brake}
