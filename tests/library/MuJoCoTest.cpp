// The shipped example robots under real physics.
#include <numeric>

#include "roco/model/SensorReaders.hpp"
#include "support/PlantRig.hpp"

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
    useUrdf(ScratchFile(pendulum(mass, effort)).path, kMuJoCo);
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
  useUrdf(ScratchFile(pendulum(10.0, 5.0)).path, kMuJoCo);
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
      kMuJoCo);
  run(100);
  EXPECT_NEAR(read("s/force.z"), -2 * 9.81, 1e-3);
  EXPECT_NEAR(read("s/torque.y"), 2 * 9.81 * 0.2, 1e-3);
}

TEST_F(Physics, AnMjcfFileRunsAsItIs) {
  useUrdf(ScratchFile(
              R"(<mujoco><worldbody><body><joint name="lift" type="slide" axis="0 0 1" limited="true" range="0 0.4"/>
                         <geom size="0.05"/></body></worldbody></mujoco>)")
              .path,
          kMuJoCo, "initial_positions: {lift: 0.1}");
  start("ForwardCommand", "command: velocity");
  run(1000, {{"lift/velocity", 0.1}});
  EXPECT_NEAR(read("lift/position"), 0.2, 1e-3);
  run(3000, {{"lift/velocity", 0.1}});
  EXPECT_NEAR(read("lift/position"), 0.4, 1e-3);
}

TEST_F(Physics, TheArmFollowsATrajectoryAndItsOtherFingerMimics) {
  useUrdf(shipped("robots/arm.urdf"), kMuJoCo);
  start("JointTrajectory", "tolerances: {path: 0.002, goal: 0.0005}");
  const auto& goal =
      send("points: [{time: 1, positions: [0.8, 0.9, -0.6, 0.03]}, {time: 2, positions: [1.2, 0.3, -0.2, 0.01]}]");
  run(2200);
  EXPECT_EQ(goal.state, GoalState::Succeeded) << goal.message.view();
  EXPECT_NEAR(read("other_finger/position"), -0.01, 1e-4);
}

TEST_F(Physics, TheRoversOdometryMatchesWhereItReallyIs) {
  useUrdf(shipped("robots/rover.urdf"), kMuJoCo, "floating_base: true");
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
  useUrdf(shipped("robots/quadruped.urdf"), kMuJoCo, "{floating_base: true, initial_positions: " + pose(0.5) + "}");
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

/// Steps the simulator alone, so that no limit or hold comes between the test and its commands.
class BareSimulator {
 public:
  BareSimulator(const std::string& description, const rocoma::Simulator& simulator, const std::string& parameters) {
    const ScratchFile file(description);
    const rocoma::UrdfDocument document(file.path);
    rocoma::RobotDescription robot = document.isMjcf() ? rocoma::RobotDescription() : readUrdf(document);
    simulate(robot, simulator, rocoma::parseYaml(parameters, "test"), "");
    attachFile(robot, document);
    robot_ = assembleRobot(robot, rocoma::PluginIndex({}), 1ms, 0).robot;
    EXPECT_TRUE(robot_->describe(&state_, &blank_) && robot_->create(0.001) && robot_->read(&state_));
  }
  ~BareSimulator() { robot_->cleanup(); }

  /// Commands the joint `j`, and leaves the rest unset.
  void run(int ticks, const std::map<std::string, double>& values) {
    roco::NamedCommand command = blank_;
    for (const auto& [name, value] : values) {
      command.set(command.claim("j/" + name), value);
    }
    for (int tick = 0; tick < ticks; ++tick) {
      ASSERT_TRUE(robot_->write(&command) && robot_->read(&state_));
    }
  }
  double operator[](const std::string& name) const { return state_.get(state_.claim("j/" + name)); }

 private:
  std::shared_ptr<rocoma::detail::RobotInterface> robot_;
  roco::NamedState state_;
  roco::NamedCommand blank_;
};

const std::string kHybrid = "command_interfaces: [position, velocity, effort, kp, kd]";
constexpr double kWeight = 9.81 * 0.2;  // The torque on the level pendulum, for each kilogram.

TEST_F(Physics, ReadingsAreLateByTheDelay) {
  BareSimulator robot(pendulum(1.0, 50.0), kMuJoCo,
                      "{reading_delay_ms: 7, true_states: true, initial_positions: {j: 0.2}}");
  std::vector<double> truth(8, 0.2);
  for (int tick = 0; tick < 50; ++tick) {
    robot.run(1, {{"effort", 0.0}});
    truth.push_back(robot["true_position"]);
    ASSERT_EQ(robot["position"], truth[truth.size() - 8]) << tick;
  }
  EXPECT_GT(robot["true_velocity"], robot["velocity"] + 0.3);
}

TEST_F(Physics, NoiseHasItsDeviationAndFollowsItsSeed) {
  const auto noiseOf = [](const std::string& seed) {
    BareSimulator robot(pendulum(1.0, 50.0), kMuJoCo,
                        "{reading_noise: {position: 5, j/position: 0.01}, true_states: true, seed: " + seed + "}");
    std::vector<double> noise;
    for (int tick = 0; tick < 2000; ++tick) {
      robot.run(1, {{"position", 0.0}});
      noise.push_back(robot["position"] - robot["true_position"]);
      EXPECT_EQ(robot["velocity"], robot["true_velocity"]);
    }
    EXPECT_NEAR(robot["true_position"], 0.0, 1e-9) << "the drive must not see the noise";
    return noise;
  };
  const std::vector<double> noise = noiseOf("1");
  EXPECT_NEAR(std::sqrt(std::inner_product(noise.begin(), noise.end(), noise.begin(), 0.0) / 2000), 0.01, 0.001);
  EXPECT_EQ(noise, noiseOf("1"));
  EXPECT_NE(noise, noiseOf("2"));
}

TEST_F(Physics, AHybridJointGetsTheSumOfTheTermsThatAreSet) {
  const auto effortOf = [](const std::map<std::string, double>& command, const std::string& more = "") {
    BareSimulator robot(pendulum(1.0, 50.0), kMuJoCo, kHybrid + "\ninitial_positions: {j: 0.1}\n" + more);
    robot.run(1, command);
    return robot["effort"];
  };
  EXPECT_NEAR(effortOf({{"position", 0.3}, {"velocity", 2}, {"effort", 1}, {"kp", 20}, {"kd", 3}}), 1 + 4 + 6, 1e-9);
  EXPECT_NEAR(effortOf({{"velocity", 2}, {"kp", 20}, {"kd", 3}}), 6, 1e-9);
  EXPECT_NEAR(effortOf({{"position", 0.3}, {"velocity", 2}, {"effort", 1}}), 1, 1e-9);
  EXPECT_NEAR(effortOf({{"position", 0.3}, {"kp", 2000}}), 50, 1e-9);
  EXPECT_NEAR(effortOf({{"position", 0.3}, {"velocity", 2}}, "initial_gains: {kp: 5, kd: 3, j: {kp: 20}}"), 10, 1e-9);
}

TEST_F(Physics, AHybridJointSettlesOnItsSpringOnLightAndHeavyLinks) {
  for (const auto& [mass, kp, kd] :
       {std::tuple(0.002, 300.0, 10.0), std::tuple(1.0, 60.0, 1.5), std::tuple(50.0, 5000.0, 150.0)}) {
    BareSimulator robot(pendulum(mass, 1000.0), kMuJoCo,
                        "command_interfaces: [position, velocity, stiffness, damping]");
    robot.run(1, {{"stiffness", kp}, {"damping", kd}});
    robot.run(2000, {{"position", 0.0}, {"velocity", 0.0}});
    EXPECT_NEAR(robot["position"] * kp / (mass * kWeight), 1.0, 1e-3) << mass;
    EXPECT_NEAR(robot["velocity"], 0.0, 1e-6) << mass;
  }
}

TEST_F(Physics, TheJointsOfAnMjcfFileCanBeHybrid) {
  BareSimulator robot(
      R"(<mujoco><worldbody><body><joint name="j" type="slide" axis="0 0 1"/><geom size="0.05" mass="2"/>
                         </body></worldbody></mujoco>)",
      kMuJoCo, kHybrid + "\ninitial_gains: {kp: 1000, kd: 100}");
  robot.run(2000, {{"position", 0.0}, {"velocity", 0.0}});
  EXPECT_NEAR(robot["position"], -2 * 9.81 / 1000, 1e-6);
}

TEST_F(Physics, TorqueForceAndCurrentAreEffortsInBothSimulators) {
  for (const auto& [name, scale] : {std::pair<std::string, double>("torque", 1.0), {"force", 1.0}, {"current", 0.5}}) {
    const std::string urdf =
        pendulum(1.0, 50.0,
                 support::text(R"(<ros2_control name="c" type="system"><hardware><plugin>x</plugin></hardware>
        <joint name="j"><param name="torque_constant">0.5</param><state_interface name="position"/><state_interface name="effort"/>
        <command_interface name=")",
                               name, R"("/><state_interface name=")", name, R"("/></joint></ros2_control>)"));
    for (const Simulator& simulator : {kMuJoCo, kMock}) {
      BareSimulator robot(urdf, simulator, "");
      robot.run(200, {{name, -kWeight / scale}});
      EXPECT_NEAR(robot["position"], 0.0, 1e-6) << name;
      EXPECT_DOUBLE_EQ(robot["effort"], -kWeight) << name;
      EXPECT_DOUBLE_EQ(robot[name], -kWeight / scale) << name;
    }
  }
}

TEST_F(Physics, TheMockAcceptsTheHybridCommand) {
  BareSimulator robot(pendulum(1.0, 50.0), kMock, kHybrid);
  robot.run(1, {{"position", 0.3}, {"velocity", 2}, {"effort", 1}, {"kp", 20}, {"kd", 3}});
  EXPECT_EQ(std::tuple(robot["position"], robot["velocity"], robot["effort"]), std::tuple(0.3, 2.0, 1.0));
}

TEST_F(Physics, BadParametersOfASimulatorAreRefused) {
  const auto refusalOf = [](const std::string& parameters, const std::string& tag = "") -> std::string {
    try {
      const BareSimulator robot(pendulum(1.0, 50.0, tag), kMuJoCo, parameters);
    } catch (const roco::ParameterError& error) {
      return error.what();
    }
    return "";
  };
  using testing::HasSubstr;
  EXPECT_THAT(refusalOf("reading_delay_ms: -1"), HasSubstr("must be from 0 to 1000"));
  EXPECT_THAT(refusalOf("reading_noise: {positon: 1}"), HasSubstr("did you mean 'position'"));
  EXPECT_THAT(refusalOf("reading_noise: 0.1"), HasSubstr("expected a map"));
  EXPECT_THAT(refusalOf("command_interfaces: [efort]"), HasSubstr("did you mean 'effort'"));
  EXPECT_THAT(refusalOf("command_interfaces: [effort, kp, stiffness]"), HasSubstr("mean the same"));
  EXPECT_THAT(refusalOf("command_interfaces: [kp]"), HasSubstr("needs a position, velocity or effort"));
  EXPECT_THAT(refusalOf(kHybrid + "\ninitial_gains: {kd: -1}"), HasSubstr("initial_gains.kd: must be from 0"));
  EXPECT_THAT(
      refusalOf(kHybrid,
                R"(<ros2_control name="c" type="system"><hardware><plugin>x</plugin></hardware></ros2_control>)"),
      HasSubstr("ros2_control tag says this"));
}

}  // namespace mujoco_test
