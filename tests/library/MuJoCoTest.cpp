// The shipped example robots under real physics.
#include "roco/model/SensorReaders.hpp"
#include "support/SimRig.hpp"

namespace mujoco_test {

using namespace support;

class Physics : public SimRig {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(rocoma::installedFilesFolder() / "plugins" / "librocoma_mujoco.so")) {
      GTEST_SKIP() << "built without MuJoCo";
    }
  }

  static std::string pendulum(double mass, double effort, const std::string& more = "") {
    return R"(<robot name="p"><link name="base"/><link name="rod"><inertial><origin xyz="0.2 0 0"/><mass value=")" +
           std::to_string(mass) +
           R"("/><inertia ixx="1e-6" iyy="1e-6" izz="1e-6" ixy="0" ixz="0" iyz="0"/></inertial></link>
              <joint name="j" type="continuous"><parent link="base"/><child link="rod"/><axis xyz="0 1 0"/><limit velocity="50" effort=")" +
           std::to_string(effort) + R"("/></joint>)" + more + "</robot>";
  }
};

TEST_F(Physics, DrivesAreStableInEveryModeOnLightAndHeavyLinks) {
  for (const auto& [mass, effort] : {std::pair(0.005, 1000.0), std::pair(0.005, 0.1), std::pair(500.0, 5000.0)}) {
    SCOPED_TRACE(mass);
    useUrdf(ScratchFile(pendulum(mass, effort)).path, Simulator::MuJoCo);
    start("Hold", "positions: {j: 0.3}");
    run(1500);
    EXPECT_NEAR(read("j/position"), 0.3, 1e-4);
    EXPECT_NEAR(read("j/effort") / (mass * 9.81 * 0.2 * std::cos(0.3)), -1.0, 1e-2);

    start("ForwardCommand", "command: velocity");
    run(1000, {{"j/velocity", -0.3}});
    EXPECT_NEAR(read("j/velocity"), -0.3, 1e-3);
    run(500);

    start("ForwardCommand", "command: effort");
    const double lever = std::cos(read("j/position"));
    run(21, {{"j/effort", 0.0}});
    EXPECT_NEAR(read("j/velocity"), 9.81 / 0.2 * lever * 0.02, 0.01) << "it falls as the bare model would";
  }
}

TEST_F(Physics, ADriveGivesWayPastItsEffortLimit) {
  useUrdf(ScratchFile(pendulum(10.0, 5.0)).path, Simulator::MuJoCo);
  run(500);
  EXPECT_GT(read("j/position"), 0.5);
}

TEST_F(Physics, AForceSensorFeelsTheWeightBeyondIt) {
  useUrdf(
      ScratchFile(pendulum(2.0, 50.0, R"(<ros2_control name="c" type="system"><hardware><plugin>x</plugin></hardware>
      <joint name="j"><command_interface name="position"/><state_interface name="position"/></joint>
      <sensor name="s"><param name="frame_id">rod</param><state_interface name="force.z"/><state_interface name="torque.y"/></sensor>
      </ros2_control>)"))
          .path,
      Simulator::MuJoCo);
  run(100);
  EXPECT_NEAR(read("s/force.z"), -2 * 9.81, 1e-3);
  EXPECT_NEAR(read("s/torque.y"), 2 * 9.81 * 0.2, 1e-3);
}

TEST_F(Physics, AnMjcfFileRunsAsItIs) {
  useUrdf(ScratchFile(
              R"(<mujoco><worldbody><body><joint name="lift" type="slide" axis="0 0 1" limited="true" range="0 0.4"/>
                         <geom size="0.05"/></body></worldbody></mujoco>)")
              .path,
          Simulator::MuJoCo, "initial_positions: {lift: 0.1}");
  start("ForwardCommand", "command: velocity");
  run(1000, {{"lift/velocity", 0.1}});
  EXPECT_NEAR(read("lift/position"), 0.2, 1e-3);
  run(3000, {{"lift/velocity", 0.1}});
  EXPECT_NEAR(read("lift/position"), 0.4, 1e-3);
}

TEST_F(Physics, TheArmFollowsATrajectoryAndItsOtherFingerMimics) {
  useUrdf(shipped("robots/arm.urdf"), Simulator::MuJoCo);
  start("JointTrajectory", "tolerances: {path: 0.002, goal: 0.0005}");
  const auto& goal =
      send("points: [{time: 1, positions: [0.8, 0.9, -0.6, 0.03]}, {time: 2, positions: [1.2, 0.3, -0.2, 0.01]}]");
  run(2200);
  EXPECT_EQ(goal.state, GoalState::Succeeded) << goal.message.view();
  EXPECT_NEAR(read("other_finger/position"), -0.01, 1e-4);
}

TEST_F(Physics, TheRoversOdometryMatchesWhereItReallyIs) {
  useUrdf(shipped("robots/rover.urdf"), Simulator::MuJoCo, "floating_base: true");
  start("DiffDrive",
        "{left_wheels: [left_wheel], right_wheels: [right_wheel], wheel_radius: 0.1, wheel_separation: 0.4}");
  run(3000, {{"base/linear", 0.5}, {"base/angular", 0.5}});
  EXPECT_NEAR(roco::ImuReader(state(), "imu").read(state()).angularVelocity[2], 0.5, 0.02);
  EXPECT_GT(shown("odometry/y"), 0.5);
  EXPECT_NEAR(shown("odometry/x"), read("true_base/position.x"), 0.03);
  EXPECT_NEAR(shown("odometry/y"), read("true_base/position.y"), 0.03);
}

TEST_F(Physics, TheQuadrupedStandsAndSinksToACrouchAtAFault) {
  const auto pose = [](double hip) {
    std::string text = "{";
    for (const std::string leg : {"front_left_", "front_right_", "hind_left_", "hind_right_"}) {
      const double sign = leg.starts_with("front") ? 1.0 : -1.0;
      text.append(leg).append("hip: ").append(std::to_string(sign * hip)).append(", ");
      text.append(leg).append("knee: ").append(std::to_string(-2 * sign * hip)).append(", ");
    }
    return text + "}";
  };
  useUrdf(shipped("robots/quadruped.urdf"), Simulator::MuJoCo,
          "{floating_base: true, initial_positions: " + pose(0.5) + "}");
  start("Faulty", "{fault: throw, after_ticks: 1000}", "SafePose",
        "{stiffness: 40, speed: 0.8, positions: " + pose(1.0) + "}");
  run(1000);
  EXPECT_NEAR(read("true_base/position.z"), 0.4 * std::cos(0.5) + 0.02, 0.005);
  EXPECT_NEAR(roco::ImuReader(state(), "imu").read(state()).linearAcceleration[2], 9.81, 0.05);
  for (int tick = 0; tick < 3000; ++tick) {
    const double height = read("true_base/position.z");
    run(1);
    ASSERT_LT(height - read("true_base/position.z"), 0.3 * 0.001) << "it falls";
  }
  EXPECT_EQ(rig->cause(), rocoma::FaultKind::Exception);
  EXPECT_NEAR(read("true_base/position.z"), 0.4 * std::cos(1.0) + 0.02, 0.03);
}

}  // namespace mujoco_test
