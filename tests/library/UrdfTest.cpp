#include <regex>
#include <sstream>

#include "roco/model/SensorReaders.hpp"
#include "support/SimRig.hpp"

namespace urdf_test {

using namespace support;
using testing::ElementsAre;
using testing::HasSubstr;

const std::string kWrist = R"(<robot name="wrist">
<link name="arm"/> <link name="palm"/> <link name="hand"/> <link name="thumb"/> <link name="tool"/>
<joint name="a_roll" type="continuous"><parent link="arm"/><child link="palm"/></joint>
<joint name="b_pitch" type="revolute"><parent link="palm"/><child link="hand"/>
  <limit lower="-1" upper="2" velocity="3" effort="4"/></joint>
<joint name="thumb" type="revolute"><parent link="hand"/><child link="thumb"/>
  <limit lower="-9" upper="9" velocity="9" effort="9"/><mimic joint="b_pitch" multiplier="-2" offset="0.1"/></joint>
<joint name="mount" type="fixed"><parent link="hand"/><child link="tool"/></joint>
<ros2_control name="drives" type="system" rw_rate="250" is_async="False">
  <hardware><plugin>vendor/Driver</plugin><param name="port">can0</param></hardware>
  <joint name="a_roll"><command_interface name="position"/><state_interface name="position"/></joint>
  <joint name="b_pitch">
    <command_interface name="position"><param name="min">-5</param><param name="max">1.5</param></command_interface>
    <command_interface name="velocity"><param name="min">0</param><param name="max">5</param></command_interface>
    <state_interface name="position"><param name="initial_value">0.25</param></state_interface>
  </joint>
  <gpio name="io"><state_interface name="pin" data_type="bool" size="2"><param name="initial_value">TRUE</param></state_interface></gpio>
  <transmission name="gears"><plugin>transmission_interface/DifferentialTransmission</plugin>
    <joint name="a_roll" role="joint2"><mechanical_reduction>4</mechanical_reduction></joint>
    <joint name="b_pitch" role="joint1"><mechanical_reduction>2</mechanical_reduction><offset>0.5</offset></joint>
    <actuator name="m2" role="actuator2"/><actuator name="m1" role="actuator1"/>
  </transmission>
</ros2_control>
</robot>)";

std::string edited(const std::string& from, const std::string& to, std::string text = kWrist) {
  return text.replace(text.find(from), from.size(), to);
}

/// The whole model in words, or the refusal.
std::string summaryOf(const std::string& text) {
  try {
    const rocoma::RobotDescription robot = readUrdf(rocoma::UrdfDocument(ScratchFile(text).path));
    std::ostringstream words;
    for (const auto& [name, limits] : robot.joints) {
      words << name << ' ' << limits.position.min << ".." << limits.position.max << ' ' << limits.velocity.min << ".."
            << limits.velocity.max << ' ' << limits.effort.max << "; ";
    }
    for (const roco::MimicInfo& mimic : robot.mimics) {
      words << mimic.joint << '=' << mimic.multiplier << '*' << mimic.leader << '+' << mimic.offset << "; ";
    }
    const rocoma::ComponentSpec& component = robot.components.at(0);
    words << component.plugin << ' ' << component.parameters.get<std::string>("port") << ' ' << *component.rate << ' '
          << component.hasOwnThread << ';';
    for (const auto* ends :
         {&component.transmissions.at(0).info.joints, &component.transmissions.at(0).info.actuators}) {
      for (const roco::TransmissionEnd& end : *ends) {
        words << ' ' << end.name << '/' << end.reduction;
      }
    }
    return words.str();
  } catch (const roco::ParameterError& error) {
    return error.what();
  }
}

TEST(Urdf, IntersectsLimitsAndOrdersATransmissionByRole) {
  EXPECT_EQ(summaryOf(kWrist),
            "a_roll -inf..inf -inf..inf inf; b_pitch -1..1.5 0..3 4; thumb -9..9 -9..9 9; thumb=-2*b_pitch+0.1; "
            "vendor/Driver can0 250 0; b_pitch/2 a_roll/4 m1/1 m2/1");
  EXPECT_THAT(summaryOf(edited(R"(<joint name="b_pitch">)", R"(<joint name="b_pitch"><limits enable="false"/>)")),
              HasSubstr("b_pitch -inf..inf -inf..inf inf;"));
  EXPECT_THAT(summaryOf(edited(
                  "<gpio", R"(<joint name="thumb" mimic="false"><command_interface name="position"/></joint><gpio)")),
              HasSubstr("thumb -9..9 -9..9 9; vendor"));
}

TEST(Urdf, AsPeopleSaveItIsTheSameModel) {
  std::string messy = std::regex_replace(kWrist, std::regex(R"(="([^"]*)\")"), "=\"\r\n  $1\t\r\n\"");
  messy = std::regex_replace(messy, std::regex(R"(>([-\w./]+)<)"), ">\r\n <!-- was ${old} --> $1\r\n<");
  messy = edited("<link", R"(<!-- <joint name="gone" type="revolute"/> --><gazebo><a>$(find x)</a></gazebo>
                             <transmission name="old"><type>ros1</type></transmission><link)",
                 messy);
  std::string wide = "\xFF\xFE";
  for (const char letter : messy) {
    wide.append({letter, '\0'});
  }
  EXPECT_EQ(summaryOf("\xEF\xBB\xBF<?xml version=\"1.0\"?>" + messy), summaryOf(kWrist));
  EXPECT_EQ(summaryOf(wide), summaryOf(kWrist));
}

TEST(Urdf, MistakesAreRefusedWithTheirLine) {
  const std::vector<std::array<std::string, 3>> cases = {
      {R"(upper="2")", R"(upper="${top}")", ":5: limit: '${top}' has not been expanded; run xacro"},
      {"<link ", "<xacro:arm/><link ", "run xacro"},
      {">4<", ">four<", ":19: joint 'a_roll': mechanical_reduction: expected a finite number"},
      {">4<", ">0<", "cannot be zero"},
      {">1.5<", ">1,5<", ":13: command_interface 'position': max: expected a finite number"},
      {">1.5<", ">-3<", "no way to stand still"},
      {R"(role="joint2")", R"(role="joint1")", "a role of its own"},
      {R"(<joint name="a_roll"><)", R"(<joint name="mount"><)", "no such joint, or it is fixed"},
      {R"(<joint name="a_roll"><)", R"(<joint name="thumb"><)", "a mimic joint takes no command"},
      {"<gpio", "<sensr/><gpio", "did you mean 'sensor'?"},
      {R"(type="system")", R"(type="actuator")", "an actuator commands one joint"},
      {R"(mimic joint="b_pitch")", R"(mimic joint="thumb")", "circle"},
      {R"(<child link="tool"/>)", R"(<child link="nowhere"/>)", "nowhere"},
      {"</hardware>", "", "not valid XML"},
      {"</robot>", "<!--" + std::string(rocoma::kMaxDescriptionBytes, ' '), "larger than the limit"}};
  for (const auto& [from, to, words] : cases) {
    EXPECT_THAT(summaryOf(edited(from, to)), HasSubstr(words));
  }
}

class Mock : public SimRig {};

TEST_F(Mock, SeesActuatorsWhileControllersSeeJoints) {
  useUrdf(ScratchFile(edited(R"( rw_rate="250")", "", edited(R"(<param name="min">0</param>)", ""))).path, kMock);
  start("Hold", "positions: {a_roll: 0.5, b_pitch: 1.0}");
  EXPECT_NEAR(read("b_pitch/position"), 0.25, 1e-12);
  run(2000);
  EXPECT_NEAR(read("a_roll/position"), 0.5, 1e-12);
  EXPECT_NEAR(read("m1/position"), 2 * (1.0 - 0.5) + 4 * 0.5, 1e-12);
  EXPECT_NEAR(read("m2/position"), 2 * (1.0 - 0.5) - 4 * 0.5, 1e-12);
  EXPECT_NEAR(read("thumb/position"), -2 * 1.0 + 0.1, 1e-12);
  EXPECT_EQ(read("io/pin.1"), 1.0);
}

TEST_F(Mock, RunsASlowComponentOnEveryFourthTick) {
  useUrdf(ScratchFile(kWrist).path, kMock);
  std::vector<long> ages;
  for (int tick = 0; tick < 6; ++tick) {
    run(1);
    ages.push_back(std::lround(read("drives/age") * 1000));
  }
  EXPECT_THAT(ages, ElementsAre(0, 1, 2, 3, 0, 1));
}

TEST_F(Mock, GivesEveryJointOfAFileWithoutATagAllThreeCommands) {
  useUrdf(shipped("robots/arm.urdf"), kMock, "initial_positions: {finger: 0.01}");
  const auto& command = *static_cast<const roco::NamedCommand*>(rig->robot.blankCommand());
  EXPECT_THAT(command.joints(), ElementsAre("waist", "shoulder", "elbow", "finger"));
  EXPECT_EQ(command.names().size(), 12U);
  run(1);
  EXPECT_EQ(read("other_finger/position"), -0.01);
}

TEST_F(Mock, RunsADescriptionOfTwoMegabytes) {
  std::ostringstream text;
  text << R"(<robot name="snake"><link name="l0"/>)";
  int joints = 0;
  while (text.tellp() < 2'000'000) {
    ++joints;
    text << R"(<link name="l)" << joints << R"("><visual><geometry><mesh filename=")" << std::string(600, 'm')
         << R"("/></geometry></visual></link>)"
         << R"(<joint name="j)" << joints << R"(" type="continuous"><parent link="l)" << joints - 1
         << R"("/><child link="l)" << joints << R"("/></joint>)";
  }
  useUrdf(ScratchFile(text.str() + "</robot>").path, kMock);
  run(1);
  EXPECT_EQ(sent("j" + std::to_string(joints) + "/position"), 0.0);
}

TEST(SensorReaders, ReadTheirInterfacesAsOneUnit) {
  roco::NamedState state;
  for (const std::string quantity : {"force", "torque"}) {
    for (const char* axis : {".z", ".y", ".x"}) {
      state.set(state.add("wrist/" + quantity + axis), static_cast<double>(state.names().size()));
    }
  }
  const auto reading = roco::ForceTorqueReader(state, "wrist").read(state);
  EXPECT_EQ(reading.force[0] - reading.force[2], 2.0);
  EXPECT_EQ(reading.torque[0] - reading.force[0], 3.0);
  EXPECT_THROW(roco::ImuReader(state, "wrist"), roco::InterfaceError);
}

}  // namespace urdf_test
