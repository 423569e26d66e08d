<?xml version="1.0"?>
<!-- A base with two driven wheels. For a real one, name your driver as the plugin. -->
<robot name="rover">
  <link name="chassis">
    <inertial>
      <origin xyz="-0.05 0 0"/>
      <mass value="8"/>
      <inertia ixx="0.08" iyy="0.12" izz="0.18" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="-0.05 0 0"/>
      <geometry><box size="0.4 0.3 0.08"/></geometry>
    </collision>
  </link>

  <joint name="left_wheel" type="continuous">
    <parent link="chassis"/>
    <child link="left_tyre"/>
    <origin xyz="0 0.2 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="10" velocity="20"/>
  </joint>
  <link name="left_tyre">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.5"/>
      <inertia ixx="0.002" iyy="0.0025" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.1"/></geometry>
    </collision>
  </link>

  <joint name="right_wheel" type="continuous">
    <parent link="chassis"/>
    <child link="right_tyre"/>
    <origin xyz="0 -0.2 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="10" velocity="20"/>
  </joint>
  <link name="right_tyre">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.5"/>
      <inertia ixx="0.002" iyy="0.0025" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.1"/></geometry>
    </collision>
  </link>

  <!-- A ball that rolls freely in both directions. -->
  <joint name="castor_roll" type="continuous">
    <parent link="chassis"/>
    <child link="castor_fork"/>
    <origin xyz="-0.22 0 -0.06"/>
    <axis xyz="1 0 0"/>
  </joint>
  <link name="castor_fork">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.05"/>
      <inertia ixx="5e-05" iyy="5e-05" izz="5e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="castor_pitch" type="continuous">
    <parent link="castor_fork"/>
    <child link="castor"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
  </joint>
  <link name="castor">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.1"/>
      <inertia ixx="6e-05" iyy="6e-05" izz="6e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.04"/></geometry>
    </collision>
  </link>

  <ros2_control name="drives" type="system">
    <hardware>
      <plugin>mock_components/GenericSystem</plugin>
    </hardware>
    <joint name="left_wheel">
      <command_interface name="velocity"/>
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
    <joint name="right_wheel">
      <command_interface name="velocity"/>
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
    <gpio name="lamp">
      <command_interface name="on" data_type="bool"/>
      <state_interface name="on" data_type="bool"/>
    </gpio>
  </ros2_control>
</robot>
