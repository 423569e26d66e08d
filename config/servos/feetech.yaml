# An arm of four Feetech servos with a LeRobot calibration. To run it on the emulator:
#   rocoma-servo-emulator feetech /tmp/feetech 'calibration config/servos/calibration.json' 'weight 2 0.4' &
#   rocomad --config config/servos/feetech.yaml &
#   rocomactl --wait 5 switch trajectory && rocomactl goal config/servos/reach.yaml
#   kill $! && kill %1
robot:
  urdf: desk_arm.urdf
  components:
    - name: servos
      plugin: FeetechHardwareInterface
      parameters:
        usb_port: /tmp/feetech  # For a real arm, such as /dev/ttyACM0.
        calibration: calibration.json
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
