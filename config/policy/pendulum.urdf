<?xml version="1.0"?>
<!-- 1 kg on a rod of 0.3 m. It hangs down at an angle of 0. The motor has half the torque that would hold it level. -->
<robot name="pendulum">
  <link name="stand"/>
  <joint name="pivot" type="continuous">
    <parent link="stand"/>
    <child link="rod"/>
    <axis xyz="0 1 0"/>
    <limit effort="1.5" velocity="30"/>
    <dynamics damping="0.02"/>
  </joint>
  <link name="rod">
    <inertial>
      <origin xyz="0 0 -0.3"/>
      <mass value="1"/>
      <inertia ixx="1e-4" iyy="1e-4" izz="1e-4" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
</robot>
