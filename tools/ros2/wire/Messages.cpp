#include "wire/Messages.hpp"

#include <algorithm>
#include <sstream>

namespace ros2 {
namespace {

// Each definition is a name and its fields in wire order, and ends with a semicolon. A type comes before its first use.

constexpr const char* kBeforeDistro = R"(
Time  int32 sec  uint32 nanosec;
Header  Time stamp  string frame_id;
std_msgs/msg/Bool  bool data;
std_msgs/msg/String  string data;
Dimension  string label  uint32 size  uint32 stride;
std_msgs/msg/Float64MultiArray  Dimension[] dim  uint32 data_offset  float64[] data;
sensor_msgs/msg/JointState  Header header  string[] name  float64[] position  float64[] velocity  float64[] effort;
Vector3  float64 x  float64 y  float64 z;
Quaternion  float64 x  float64 y  float64 z  float64 w;
geometry_msgs/msg/Twist  Vector3 linear  Vector3 angular;
geometry_msgs/msg/TwistStamped  Header header  Twist twist;
Transform  Vector3 translation  Quaternion rotation;
TransformStamped  Header header  string child_frame_id  Transform transform;
tf2_msgs/msg/TFMessage  TransformStamped[] transforms;
nav_msgs/msg/Odometry  Header header  string child_frame_id  Vector3 position  Quaternion orientation
  float64[36] pose_covariance  Twist twist  float64[36] twist_covariance;
KeyValue  string key  string value;
DiagnosticStatus  uint8 level  string name  string message  string hardware_id  KeyValue[] values;
diagnostic_msgs/msg/DiagnosticArray  Header header  DiagnosticStatus[] status;
std_srvs/srv/Trigger_Request  uint8 unused;
std_srvs/srv/Trigger_Response  bool success  string message;

Point  float64[] positions  float64[] velocities  float64[] accelerations  float64[] effort  Time time_from_start;
trajectory_msgs/msg/JointTrajectory  Header header  string[] joint_names  Point[] points;
MultiDofPoint  Transform[] transforms  Twist[] velocities  Twist[] accelerations  Time time_from_start;
MultiDofTrajectory  Header header  string[] joint_names  MultiDofPoint[] points;
Tolerance  string name  float64 position  float64 velocity  float64 acceleration;
ComponentTolerance  string joint_name  uint16 component  float64 position  float64 velocity  float64 acceleration;
FollowJointTrajectory_Goal  JointTrajectory trajectory  MultiDofTrajectory multi_dof_trajectory
  Tolerance[] path_tolerance  ComponentTolerance[] component_path_tolerance
  Tolerance[] goal_tolerance  ComponentTolerance[] component_goal_tolerance  Time goal_time_tolerance;
FollowJointTrajectory_Result  int32 error_code  string error_string;
FollowJointTrajectory_Feedback  Header header  string[] joint_names  Point desired  Point actual  Point error
  string[] multi_dof_joint_names  MultiDofPoint multi_dof_desired  MultiDofPoint multi_dof_actual
  MultiDofPoint multi_dof_error;
GripperCommand_Goal  float64 position  float64 max_effort;
GripperCommand_Result  float64 position  float64 effort  bool stalled  bool reached_goal;
GripperCommand_Feedback  float64 position  float64 effort  bool stalled  bool reached_goal;

GoalInfo  uint8[16] goal_id  Time stamp;
GoalStatus  GoalInfo goal_info  int8 status;
action_msgs/msg/GoalStatusArray  GoalStatus[] status_list;
action_msgs/srv/CancelGoal_Request  GoalInfo goal_info;
action_msgs/srv/CancelGoal_Response  int8 return_code  GoalInfo[] goals_canceling;
ChainConnection  string name  string[] reference_interfaces;
)";

constexpr const char* kHumble = R"(
Gid  uint8[24] data;
ControllerState  string name  string state  string type  string[] claimed_interfaces
  string[] required_command_interfaces  string[] required_state_interfaces  bool is_chainable  bool is_chained
  string[] reference_interfaces  ChainConnection[] chain_connections;
HardwareInterface  string name  bool is_available  bool is_claimed;
controller_manager_msgs/srv/SwitchController_Request  string[] activate_controllers  string[] deactivate_controllers
  string[] start_controllers  string[] stop_controllers  int32 strictness  bool start_asap  bool activate_asap
  Time timeout;
controller_manager_msgs/srv/SwitchController_Response  bool ok;
)";

/// As of ros2_control 4.31.
constexpr const char* kJazzy = R"(
Gid  uint8[16] data;
ControllerState  string name  string state  string type  bool is_async  uint16 update_rate  string[] claimed_interfaces
  string[] required_command_interfaces  string[] required_state_interfaces  bool is_chainable  bool is_chained
  string[] exported_state_interfaces  string[] reference_interfaces  ChainConnection[] chain_connections;
HardwareInterface  string name  string data_type  bool is_available  bool is_claimed;
controller_manager_msgs/srv/SwitchController_Request  string[] activate_controllers  string[] deactivate_controllers
  int32 strictness  bool activate_asap  Time timeout;
controller_manager_msgs/srv/SwitchController_Response  bool ok  string message;
)";

constexpr const char* kAfterDistro = R"(
NodeEntities  string node_namespace  string node_name  Gid[] readers  Gid[] writers;
rmw_dds_common/msg/ParticipantEntitiesInfo  Gid gid  NodeEntities[] nodes;
controller_manager_msgs/srv/ListControllers_Request  uint8 unused;
controller_manager_msgs/srv/ListControllers_Response  ControllerState[] controller;
controller_manager_msgs/srv/ListHardwareInterfaces_Request  uint8 unused;
controller_manager_msgs/srv/ListHardwareInterfaces_Response  HardwareInterface[] command_interfaces
  HardwareInterface[] state_interfaces;
controller_manager_msgs/srv/LoadController_Request  string name;
controller_manager_msgs/srv/LoadController_Response  bool ok;
controller_manager_msgs/srv/ConfigureController_Request  string name;
controller_manager_msgs/srv/ConfigureController_Response  bool ok;
)";

/// `@` stands for the action's name.
constexpr std::string_view kOfEachAction = R"(
control_msgs/action/@_SendGoal_Request  uint8[16] goal_id  @_Goal goal;
control_msgs/action/@_SendGoal_Response  bool accepted  Time stamp;
control_msgs/action/@_GetResult_Request  uint8[16] goal_id;
control_msgs/action/@_GetResult_Response  int8 status  @_Result result;
control_msgs/action/@_FeedbackMessage  uint8[16] goal_id  @_Feedback feedback;
)";

}  // namespace

Messages::Messages(Distro distro) {
  using enum Type::Kind;
  types_ = {{"bool", {Bool, 1}},   {"int8", {Int8, 1}},     {"uint8", {Uint8, 1}},     {"uint16", {Uint16, 2}},
            {"int32", {Int32, 4}}, {"uint32", {Uint32, 4}}, {"float64", {Float64, 8}}, {"string", {String, 4}}};
  std::string text = std::string(kBeforeDistro) + (distro == Distro::Humble ? kHumble : kJazzy) + kAfterDistro;
  for (const std::string_view action : {"FollowJointTrajectory", "GripperCommand"}) {
    for (const char& letter : kOfEachAction) {
      text += letter == '@' ? action : std::string_view(&letter, 1);
    }
  }
  std::istringstream definitions(text);
  for (std::string line; std::getline(definitions >> std::ws, line, ';');) {
    define(line);
  }
}

void Messages::define(const std::string& line) {
  std::istringstream words(line);
  std::string path;
  words >> path;
  const std::size_t slash = path.rfind('/');
  Type& type = types_[path.substr(slash + 1)];
  if (slash != std::string::npos) {
    const std::size_t first = path.find('/');
    type.ddsName = path.substr(0, first) + "::" + path.substr(first + 1, slash - first - 1) +
                   "::dds_::" + path.substr(slash + 1) + "_";
  }
  for (std::string typeName, name; words >> typeName >> name;) {
    const std::size_t bracket = typeName.find('[');
    Field field{name, &types_.at(typeName.substr(0, bracket)), typeName.ends_with("[]")};
    field.length = bracket == std::string::npos || field.isSequence ? 0 : std::stoul(typeName.substr(bracket + 1));
    type.leastBytes += field.isSequence ? 4 : field.type->leastBytes * std::max<std::size_t>(field.length, 1);
    type.fields.push_back(std::move(field));
  }
}

}  // namespace ros2
