# A mobile base with a differential drive. To run it:
#   rocomad --config config/rover.yaml &
#   rocomactl --wait 5 switch drive && rocomactl stream base/linear=0.5 base/angular=0.5 --for 3 && rocomactl read odometry
#   kill $!
rate_hz: 500
robot:
  urdf: robots/rover.urdf
  simulate: mujoco
  parameters: {floating_base: true}
  on_stop: {lamp/on: keep}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake, parameters: {deceleration: 20}}

controllers:
  - name: drive
    plugin: DiffDrive
    emergency: brake
    parameters:
      left_wheels: [left_wheel]
      right_wheels: [right_wheel]
      wheel_radius: 0.1
      wheel_separation: 0.4
      max_linear_velocity: 1.0
      max_linear_acceleration: 1.0
