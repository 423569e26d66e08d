<?xml version="1.0"?>
<!-- A vertical slide that carries a tool of 1.5 kg on a force-torque sensor. -->
<robot name="lift">
  <link name="column"/>

  <joint name="slide" type="prismatic">
    <parent link="column"/>
    <child link="carriage"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.5" upper="0.5" effort="400" velocity="1"/>
  </joint>
  <link name="carriage">
    <inertial>
      <mass value="3"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="flange" type="fixed">
    <parent link="carriage"/>
    <child link="tool"/>
  </joint>
  <link name="tool">
    <inertial>
      <origin xyz="0.1 0 0"/>
      <mass value="1.5"/>
      <inertia ixx="0.002" iyy="0.002" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <ros2_control name="drive" type="system">
    <hardware>
      <plugin>mock_components/GenericSystem</plugin>
    </hardware>
    <joint name="slide">
      <command_interface name="position"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
    <sensor name="wrist">
      <param name="frame_id">tool</param>
      <state_interface name="force.x"/>
      <state_interface name="force.y"/>
      <state_interface name="force.z"/>
      <state_interface name="torque.x"/>
      <state_interface name="torque.y"/>
      <state_interface name="torque.z"/>
    </sensor>
  </ros2_control>
</robot>
