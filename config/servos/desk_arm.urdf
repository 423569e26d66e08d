<?xml version="1.0"?>
<!-- A small arm with a gripper, for the examples of both servo buses. -->
<robot name="desk_arm">
  <link name="base"/>
  <joint name="waist" type="revolute">
    <parent link="base"/>
    <child link="turret"/>
    <origin xyz="0 0 0.05"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.9" upper="1.9" velocity="2.5" effort="2.9"/>
  </joint>
  <link name="turret">
    <inertial><mass value="0.1"/><inertia ixx="1e-4" iyy="1e-4" izz="1e-4" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0.04"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.5" effort="2.9"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.07 0 0"/><mass value="0.15"/><inertia ixx="1e-4" iyy="3e-4" izz="3e-4" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0.13 0 0"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-1.6" upper="1.6" velocity="2.5" effort="2.9"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0.08 0 0"/><mass value="0.15"/><inertia ixx="1e-4" iyy="3e-4" izz="3e-4" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="gripper" type="revolute">
    <parent link="forearm"/>
    <child link="jaw"/>
    <origin xyz="0.14 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="0" upper="1.2" velocity="2.5" effort="2.9"/>
  </joint>
  <link name="jaw">
    <inertial>
      <origin xyz="0.03 0 0"/><mass value="0.02"/><inertia ixx="1e-5" iyy="2e-5" izz="2e-5" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
</robot>
