# A simulated arm, with controllers that move it and controllers that fail on purpose. tools/demo uses this file.
rate_hz: 1000
robot: {plugin: SimArm}
failproof: {name: freeze, plugin: Freeze}

emergency_controllers:
  - {name: brake, plugin: Brake, parameters: {deceleration: 4}}
  - {name: torque_brake, plugin: Brake, parameters: {command: effort}}

controllers:
  - name: wave
    plugin: Sine
    emergency: brake
    parameters: {amplitude: 0.5, frequency_hz: 0.5}

  - name: home
    plugin: Hold
    emergency: brake
    parameters:
      positions: {shoulder: 0.3, elbow: 0.6}

  - name: torques
    plugin: JointTrajectory
    emergency: torque_brake
    parameters:
      command: effort
      gains: {p: 400, i: 1500, d: 30, elbow: {p: 100, i: 400, d: 6}}

  - name: writes_nan
    plugin: Faulty
    emergency: brake
    parameters: {fault: nan, after_ticks: 200}

  - name: hangs
    plugin: Faulty
    emergency: brake
    parameters: {fault: spin, after_ticks: 200, duration_s: 3}

  - name: segfaults
    plugin: Faulty
    emergency: brake
    isolate: true
    parameters: {fault: segfault, after_ticks: 200}
