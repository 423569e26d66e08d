// The payloads were written by real ROS 2 nodes.
#include <gmock/gmock.h>

#include <algorithm>

#include "wire/Codec.hpp"

namespace ros2 {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const Messages kHumble(Distro::Humble);
const Messages kJazzy(Distro::Jazzy);

Payload hex(std::string text) {
  std::erase(text, ' ');
  Payload bytes;
  for (std::size_t i = 0; i < text.size(); i += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(text.substr(i, 2), nullptr, 16)));
  }
  return bytes;
}

/// `json` leaves out what is zero or empty.
void expectCaptured(const Type& type, const std::string& json, const std::string& captured) {
  const Json message = Json::parse(json);
  EXPECT_EQ(encode(type, message), hex(captured)) << json;
  const Json decoded = decode(type, hex(captured)).flatten();
  const Json expected = message.flatten();
  for (const auto& [pointer, value] : expected.items()) {
    EXPECT_EQ(decoded.at(pointer), value) << pointer;
  }
}

const std::string kJointState =
    "00010000 01000000 02000000 01000000 00000000 02000000 02000000 61000000 03000000 62630000"
    "02000000 00000000 0000f03f 00000000 0000e0bf 00000000 00000000";

TEST(Codec, TopicsAndGoals) {
  expectCaptured(kHumble["JointState"],
                 R"({"header":{"stamp":{"sec":1,"nanosec":2}},"name":["a","bc"],"position":[1.0,-0.5]})", kJointState);
  expectCaptured(kHumble["Trigger_Response"], R"({"success":true,"message":"ok"})",
                 "00010000 01000000 03000000 6f6b0000");
  expectCaptured(kHumble["FollowJointTrajectory_SendGoal_Request"],
                 R"({"goal_id":[160,161,162,163,164,165,166,167,168,169,170,171,172,173,174,175],"goal":{
                     "trajectory":{"joint_names":["a"],"points":[{"positions":[1.0],"time_from_start":{"sec":2}}]},
                     "goal_time_tolerance":{"sec":3}}})",
                 "00010000 a0a1a2a3 a4a5a6a7 a8a9aaab acadaeaf 00000000 00000000 01000000 00000000 01000000"
                 "02000000 61000000 01000000 01000000 00000000 00000000 0000f03f 00000000 00000000 00000000"
                 "02000000 00000000 00000000 00000000 01000000 00000000 00000000 00000000 00000000 00000000"
                 "00000000 00000000 03000000 00000000");
}

TEST(Codec, TheGraphHasGidsOfTheDistributionsSize) {
  const std::string prefix = R"({"data":[1,15,127,1,201,113,41,155,0,0,0,0,0,0,)";
  const std::string info = R"({"gid":)" + prefix +
                           R"(1,193]},"nodes":[{"node_namespace":"/","node_name":"n","readers":[)" + prefix +
                           R"(3,4]}],"writers":[)" + prefix + "4,3]}]}]}";
  expectCaptured(kHumble["ParticipantEntitiesInfo"], info,
                 "00010000 010f7f01 c971299b 00000000 000001c1 00000000 00000000 01000000 02000000 2f000000"
                 "02000000 6e000000 01000000 010f7f01 c971299b 00000000 00000304 00000000 00000000 01000000"
                 "010f7f01 c971299b 00000000 00000403 00000000 00000000");
  EXPECT_EQ(encode(kJazzy["ParticipantEntitiesInfo"], Json::parse(info)).size(), 104U - 3 * 8);
}

TEST(Codec, TheControllerManager) {
  const std::string request = R"({"activate_controllers":["c"],"strictness":2})";
  expectCaptured(kHumble["SwitchController_Request"], request,
                 "00010000 01000000 02000000 63000000 00000000 00000000 00000000 02000000 00000000 00000000 00000000");
  expectCaptured(kJazzy["SwitchController_Request"], request,
                 "00010000 01000000 02000000 63000000 00000000 02000000 00000000 00000000 00000000");
  expectCaptured(kHumble["SwitchController_Response"], R"({"ok":true})", "00010000 01000000");
  expectCaptured(kJazzy["SwitchController_Response"], R"({"ok":true,"message":"Successfully switched controllers!"})",
                 "00010000 01000000 23000000 53756363 65737366 756c6c79 20737769 74636865"
                 "6420636f 6e74726f 6c6c6572 73210000");
  const std::string controller = R"({"controller":[{"name":"c","state":"active","type":"probe/Faulty",
      "claimed_interfaces":["joint_0/position"],"required_command_interfaces":["joint_0/position"])";
  const std::string head =
      "00010000 01000000 02000000 63000000 07000000 61637469 76650000 0d000000 70726f62 652f4661 756c7479";
  const std::string tail =
      "01000000 11000000 6a6f696e 745f302f 706f7369 74696f6e 00000000 01000000 11000000 6a6f696e 745f302f 706f7369"
      "74696f6e 00000000 00000000 00000000 00000000 00000000";
  expectCaptured(kHumble["ListControllers_Response"], controller + "}]}", head + "00000000" + tail);
  expectCaptured(kJazzy["ListControllers_Response"], controller + R"(,"update_rate":1000}]})",
                 head + "0000e803" + tail + "00000000");
}

TEST(Codec, BigEndianAndPaddingOfAnyValue) {
  EXPECT_EQ(
      decode(kHumble["Float64MultiArray"], hex("00000003 00000000 00000000 00000001 eeeeeeee 3ff00000 00000000 ee")),
      Json::parse(R"({"dim":[],"data_offset":0,"data":[1.0]})"));
}

TEST(Codec, BadInputIsRefusedBeforeAnyAllocation) {
  const Payload whole = hex(kJointState);
  for (std::size_t size = 0; size < whole.size(); ++size) {
    EXPECT_THROW(decode(kHumble["JointState"], Payload(whole.data(), whole.data() + size)), DecodeError) << size;
  }
  EXPECT_THAT([] { decode(kHumble["String"], hex("00010000 ffffffff 61")); },
              ThrowsMessage<DecodeError>(HasSubstr("a count of 4294967295")));
  EXPECT_THAT([] { decode(kHumble["Bool"], hex("00070000 01")); }, ThrowsMessage<DecodeError>(HasSubstr("plain CDR")));
  Payload large = hex("00010000 00000000 00000000 00001000 00000000");
  large.resize(large.size() + (std::size_t{8} << 20U));
  EXPECT_THAT([&] { decode(kHumble["Float64MultiArray"], large); }, ThrowsMessage<DecodeError>(HasSubstr("values")));
}

}  // namespace
}  // namespace ros2
