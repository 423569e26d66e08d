# Admittance control of a linear axis. It moves when the tool is pushed, and ignores the tool's weight. To run it:
#   rocomad --config config/force_pipeline.yaml &
#   rocomactl --wait 5 switch comply && rocomactl stream push/force.z=10 --for 3 && rocomactl read slide
#   kill $!
robot:
  urdf: robots/lift.urdf
  simulate: mujoco
  parameters: {push: tool}
  on_stop: {push/force.x: 0, push/force.y: 0, push/force.z: 0}

failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake}

members:
  - name: admittance
    plugin: ForcePipeline
    parameters:
      sensor: wrist
      joints: {slide: z}
      blocks:
        - {type: low_pass, cutoff_hz: 20}
        - {type: payload_compensation, mass: 1.5, x: 0.1}
        - {type: admittance, mass: 5, damping: 80, stiffness: 200}

  - name: hand  # Simulates a person who pushes the tool.
    plugin: ForwardCommand
    parameters: {interfaces: [push/force.z]}

controllers:
  - {name: comply, parallel: [admittance, hand], emergency: brake}
