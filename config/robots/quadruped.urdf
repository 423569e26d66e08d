<?xml version="1.0"?>
<!-- A small quadruped with two joints in each leg. -->
<robot name="quadruped">
  <link name="trunk">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="8"/>
      <inertia ixx="0.04" iyy="0.17" izz="0.2" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><box size="0.5 0.2 0.08"/></geometry>
    </collision>
  </link>

  <joint name="front_left_hip" type="revolute">
    <parent link="trunk"/>
    <child link="front_left_thigh"/>
    <origin xyz="0.2 0.13 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="25" velocity="20"/>
  </joint>
  <link name="front_left_thigh">
    <inertial>
      <origin xyz="0 0 -0.08"/>
      <mass value="0.6"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="front_left_knee" type="revolute">
    <parent link="front_left_thigh"/>
    <child link="front_left_shank"/>
    <origin xyz="0 0 -0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" effort="25" velocity="20"/>
  </joint>
  <link name="front_left_shank">
    <inertial>
      <origin xyz="0 0 -0.1"/>
      <mass value="0.25"/>
      <inertia ixx="0.001" iyy="0.001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 -0.2"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
  </link>

  <joint name="front_right_hip" type="revolute">
    <parent link="trunk"/>
    <child link="front_right_thigh"/>
    <origin xyz="0.2 -0.13 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="25" velocity="20"/>
  </joint>
  <link name="front_right_thigh">
    <inertial>
      <origin xyz="0 0 -0.08"/>
      <mass value="0.6"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="front_right_knee" type="revolute">
    <parent link="front_right_thigh"/>
    <child link="front_right_shank"/>
    <origin xyz="0 0 -0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" effort="25" velocity="20"/>
  </joint>
  <link name="front_right_shank">
    <inertial>
      <origin xyz="0 0 -0.1"/>
      <mass value="0.25"/>
      <inertia ixx="0.001" iyy="0.001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 -0.2"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
  </link>

  <joint name="hind_left_hip" type="revolute">
    <parent link="trunk"/>
    <child link="hind_left_thigh"/>
    <origin xyz="-0.2 0.13 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="25" velocity="20"/>
  </joint>
  <link name="hind_left_thigh">
    <inertial>
      <origin xyz="0 0 -0.08"/>
      <mass value="0.6"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="hind_left_knee" type="revolute">
    <parent link="hind_left_thigh"/>
    <child link="hind_left_shank"/>
    <origin xyz="0 0 -0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" effort="25" velocity="20"/>
  </joint>
  <link name="hind_left_shank">
    <inertial>
      <origin xyz="0 0 -0.1"/>
      <mass value="0.25"/>
      <inertia ixx="0.001" iyy="0.001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 -0.2"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
  </link>

  <joint name="hind_right_hip" type="revolute">
    <parent link="trunk"/>
    <child link="hind_right_thigh"/>
    <origin xyz="-0.2 -0.13 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="25" velocity="20"/>
  </joint>
  <link name="hind_right_thigh">
    <inertial>
      <origin xyz="0 0 -0.08"/>
      <mass value="0.6"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="hind_right_knee" type="revolute">
    <parent link="hind_right_thigh"/>
    <child link="hind_right_shank"/>
    <origin xyz="0 0 -0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" effort="25" velocity="20"/>
  </joint>
  <link name="hind_right_shank">
    <inertial>
      <origin xyz="0 0 -0.1"/>
      <mass value="0.25"/>
      <inertia ixx="0.001" iyy="0.001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 -0.2"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
  </link>
</robot>
