# An arm of four Dynamixel servos. To run it on the emulator:
#   rocoma-servo-emulator dynamixel /tmp/dynamixel 'add 1' 'add 2' 'add 3' 'add 4' 'weight 2 0.4' 'weight 3 0.1' &
#   rocomad --config config/servos/dynamixel.yaml &
#   rocomactl --wait 5 switch trajectory && rocomactl goal config/servos/reach.yaml
#   kill $! && kill %1
robot:
  urdf: desk_arm.urdf
  components:
    - name: servos
      plugin: DynamixelHardware
      parameters:
        usb_port: /tmp/dynamixel  # For a real arm, such as /dev/ttyUSB0.
        baud_rate: 1000000
        joints:
          waist: {id: 1}
          shoulder: {id: 2}
          elbow: {id: 3}
          gripper: {id: 4, control_mode: current_based_position, Goal_Current: 150}
  limits:
    all: {velocity: 1, acceleration: 5}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake}

controllers:
  - name: trajectory
    plugin: JointTrajectory
    emergency: brake
    parameters:
      joints: [waist, shoulder, elbow]
      tolerances: {path: 0.3, goal: 0.05}  # These servos droop under a load.

  - name: gripper
    plugin: Gripper
    emergency: brake
    parameters: {joint: gripper, tolerance: 0.03}
