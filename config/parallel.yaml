# An arm and its gripper with separate controllers. The arm keeps moving while you switch the gripper's controller.
# To run it:
#   rocomad --config config/parallel.yaml &
#   rocomactl --wait 5 switch wave_open && rocomactl switch wave_closed
#   rocomactl switch soft && rocomactl stream elbow/effort=2 --for 2
#   kill $!
robot:
  urdf: robots/arm.urdf
  simulate: mujoco

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake}

members:
  - {name: wave, plugin: Sine, parameters: {joints: [waist, shoulder, elbow], frequency_hz: 0.25}}
  - {name: open, plugin: Hold, parameters: {joints: [finger], positions: {finger: 0.04}, speed: 0.1}}
  - {name: close, plugin: Hold, parameters: {joints: [finger], positions: {finger: 0.0}, speed: 0.1}}

  - {name: spring, plugin: Pid, parameters: {joints: [elbow], gains: {p: 20, d: 1.5}}}
  - {name: nudge, plugin: ForwardCommand, parameters: {interfaces: [elbow/effort]}}
  - {name: torques, parallel: [spring, nudge], merge: sum}
  - {name: cap, plugin: Clamp, parameters: {bounds: {elbow/effort: {min: -5, max: 5}}}}

controllers:
  - {name: wave_open, parallel: [wave, open], emergency: brake}
  - {name: wave_closed, parallel: [wave, close], emergency: brake}
  - {name: soft, sequence: [torques, cap], emergency: brake}
