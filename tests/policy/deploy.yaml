# In the form that unitree_rl_lab exports, for three joints on four motors. No motor has the number 1.
joint_ids_map: [3, 0,
  2]
step_dt: 0.02
stiffness: [10.0, 0.0, 20.0, 30.0]
damping: [1.0, 0.0, 2.0, 3.0]
default_joint_pos: [0.1, -0.2, 0.0]
commands:
  base_velocity:
    ranges:
      lin_vel_x: [0.3, 1.0]
      lin_vel_y: [-0.0, 0.0]
      ang_vel_z: [-0.2, 0.2]
      heading: null
actions:
  JointPositionAction:
    clip:
    - [-.inf, 0.3]
    - [-.inf, .inf]
    joint_names: [.*_hip]
    scale: [0.25, 0.5]
    offset: [0.1, -0.2]
    joint_ids: [0, 1]
  JointVelocityAction:
    clip: null
    joint_names: [wheel]
    scale: [5.0]
    offset: [0.0]
    joint_ids: [2]
observations:
  keyboard_velocity_commands:
    params: {command_name: base_velocity}
    clip: &id001 [-100, 100]
    scale: [1.0, 1.0, 2.0]
    history_length: 1
  joint_pos_rel:
    params:
      asset_cfg:
        name: robot
        joint_names: .*_hip
        joint_ids: !!python/object/apply:builtins.slice [null, 2, null]
    clip: *id001
    scale: [1.0, 1.0]
    history_length: 1
  joint_vel_rel:
    params:
      asset_cfg:
        joint_ids: !!python/object/apply:builtins.slice [null, null, null]
    clip: []
    scale: [0.05, 0.05, 0.05]
    history_length: null
  last_action:
    params: {}
    clip: null
    scale: null
    history_length: 0
