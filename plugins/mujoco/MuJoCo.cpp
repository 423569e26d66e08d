#include <algorithm>
#include <map>
#include <stdexcept>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>
#include <text/Names.hpp>

#include "../mock/MirroringHardware.hpp"
#include "BodySensor.hpp"
#include "Drive.hpp"
#include "ModelLoader.hpp"
#include "ReadingErrors.hpp"

namespace rocoma_plugins {

/// The whole robot in MuJoCo. What physics has no part in, such as a GPIO, mirrors its commands.
class MuJoCo : public MirroringHardware {
 protected:
  bool describe(State& state, Command& command) override {
    // MuJoCo's own handlers would write a log file, wait for a key and end the process.
    mju_user_error = [](const char* message) { throw std::runtime_error(message); };
    mju_user_warning = [](const char* message) { MELO_WARN_THROTTLE(1.0, "MuJoCo: %s", message); };
    MirroringHardware::describe(state, command);

    Scene scene;
    if (!isMjcf(getInfo())) {  // An MJCF file says both itself.
      scene.hasFloatingBase = getParameters().get("floating_base", false);
      scene.hasFloor = getParameters().get("floor", scene.hasFloatingBase);
    }
    LoadedModel loaded = loadModel(getInfo(), scene);
    model_ = std::move(loaded.model);
    model_->opt.disableflags |= mjDSBL_ACTUATION;
    data_.reset(mj_makeData(model_.get()));

    isMjcf(getInfo()) ? addJointsOfModel(loaded, state, command) : addJointsOfDescription(state, command);
    addSensors(state, loaded.base);
    if (const auto link = findLink(getParameters(), "push")) {
      pushed_ = *link;
      push_ = {command.add("push/force.x"), command.add("push/force.y"), command.add("push/force.z")};
    }
    if (scene.hasFloatingBase) {
      placeBase(loaded.base, scene.hasFloor);
    }
    if (getParameters().get("true_states", false)) {
      addTrueStates(state);
    }
    readingErrors_.emplace(getParameters(), state);
    return true;
  }

  bool create(double dt) override {
    dt_ = dt;
    const double longestStep = isMjcf(getInfo()) ? std::min(model_->opt.timestep, kLongestStep) : kLongestStep;
    steps_ = static_cast<int>(std::ceil(dt / longestStep - 1e-9));
    model_->opt.timestep = dt / steps_;
    mj_forward(model_.get(), data_.get());
    readingErrors_->start(dt);
    return true;
  }

  bool read(State& state) override {
    MirroringHardware::read(state);
    for (const Joint& joint : joints_) {
      const std::array values = {joint.drive.position(), joint.drive.velocity(), joint.drive.effort()};
      joint.interfaces.report(state, values[0], values[1], values[2]);
      for (std::size_t i = 0; i < joint.trueStates.size(); ++i) {
        state.set(joint.trueStates[i], values[i]);
      }
    }
    if (!sensors_.empty()) {
      mj_rnePostConstraint(model_.get(), data_.get());
    }
    for (const BodySensor& sensor : sensors_) {
      sensor.report(*model_, *data_, state);
    }
    readingErrors_->apply(state);
    return true;
  }

  /// The simulation moves on by one period with each command.
  bool write(const Command& command) override {
    const double step = model_->opt.timestep;
    for (Joint& joint : joints_) {
      joint.drive.take(joint.leader ? wishOfFollower(joint) : joint.interfaces.targets(command),
                       joint.interfaces.takeGains(command), dt_, step);
    }
    for (std::size_t axis = 0; axis < push_.size(); ++axis) {
      data_->xfrc_applied[6 * pushed_ + axis] = command.get(push_[axis]).value_or(0.0);
    }
    const double began = data_->time;
    for (int left = steps_; left > 0; --left) {
      mj_step1(model_.get(), data_.get());
      for (Joint& joint : joints_) {
        joint.drive.act(left * step);
      }
      mj_step2(model_.get(), data_.get());
    }
    if (data_->time < began + dt_ - step / 2) {  // MuJoCo starts again from time zero.
      throw std::runtime_error("the simulation has diverged, and MuJoCo has reset it");
    }
    return MirroringHardware::write(command);
  }

 private:
  static constexpr double kLongestStep = 0.001;  // s

  struct Joint {
    std::string name;
    JointInterfaces interfaces;
    Drive drive;
    roco::Range effortRange;
    std::optional<std::size_t> leader;
    double multiplier = 1.0;
    double offset = 0.0;
    /// Position, velocity and effort, or none.
    std::vector<roco::StateHandle> trueStates;
  };

  /// The link that an optional parameter names.
  std::optional<int> findLink(const roco::Parameters& parameters, const std::string& key) const {
    const auto name = parameters.get<std::string>(key, "");
    if (name.empty()) {
      return std::nullopt;
    }
    std::vector<std::string> links;
    for (int id = 0; id < model_->nbody; ++id) {
      if (const char* const link = mj_id2name(model_.get(), mjOBJ_BODY, id)) {
        if (link == name) {
          return id;
        }
        links.emplace_back(link);
      }
    }
    parameters[key].refuse("the model has no link " + text::quote(name) + "; " + text::suggest(name, links));
  }

  int requireJoint(const std::string& name) const {
    const int id = mj_name2id(model_.get(), mjOBJ_JOINT, name.c_str());
    if (id < 0) {
      throw std::runtime_error("the model has no joint " + text::quote(name));
    }
    return id;
  }

  Joint& addJoint(const roco::PartInfo& joint, const State& state, const Command& command) {
    return joints_.emplace_back(Joint{joint.name, JointInterfaces(joint, state, command),
                                      Drive(*model_, *data_, requireJoint(joint.name), joint.limits.effort),
                                      joint.limits.effort});
  }

  void addJointsOfDescription(State& state, const Command& command) {
    std::map<std::string, std::size_t> numbers;
    for (const roco::PartInfo& joint : getInfo().joints) {
      numbers[joint.name] = joints_.size();
      addJoint(joint, state, command).drive.placeAt(initialPositionOf(joint));
    }
    for (const roco::MimicInfo& mimic : getInfo().mimics) {
      if (!numbers.contains(mimic.leader)) {
        continue;
      }
      const std::size_t leader = numbers.at(mimic.leader);
      const bool isListed = numbers.contains(mimic.joint);
      if (!isListed) {
        state.add(mimic.joint + "/position");
        state.add(mimic.joint + "/velocity");
      }
      Joint& follower =
          isListed ? joints_[numbers.at(mimic.joint)]
                   : addJoint({.name = mimic.joint, .limits = {.effort = joints_[leader].effortRange}}, state, command);
      follower.leader = leader;
      follower.multiplier = mimic.multiplier;
      follower.offset = mimic.offset;
      follower.drive.placeAt(*wishOfFollower(follower).position);
    }
  }

  void addJointsOfModel(const LoadedModel& loaded, State& state, Command& command) {
    const roco::Parameters initial = getParameters()["initial_positions"];
    std::ranges::copy(loaded.home, data_->qpos);
    roco::HardwareInfo info = getInfo();
    for (const auto& [name, limits] : loaded.joints) {
      roco::PartInfo& joint = info.joints.emplace_back(declareJointOfModel(name, state, command));
      joint.limits = limits;
      command.narrowLimits(name, limits);
      Drive& drive = addJoint(joint, state, command).drive;
      drive.placeAt(initial.get(name, drive.position()));
    }
    setInfo(std::move(info));  // The daemon takes the holding gains from it.
  }

  /// Only MuJoCo knows the joints of an MJCF file, so the daemon has checked these parameters, but not applied them.
  roco::PartInfo declareJointOfModel(const std::string& name, State& state, Command& command) const {
    const std::vector<std::string> usual = {"position", "velocity", "effort"};
    const roco::Parameters gains = getParameters()["initial_gains"];
    roco::PartInfo joint{name};
    for (const std::string& quantity : usual) {
      state.add(std::string(name).append("/").append(quantity));
    }
    for (const std::string& quantity : getParameters().get("command_interfaces", usual)) {
      roco::InterfaceInfo& interface = joint.commands.emplace_back(roco::InterfaceInfo{quantity});
      if (!JointInterfaces::covers(quantity)) {
        interface.range.min = 0.0;
        interface.initialValue = gains[name].get(quantity, gains.get(quantity, 0.0, 0.0, 1e9), 0.0, 1e9);
      }
      command.add(std::string(name).append("/").append(quantity), interface.range);
    }
    return joint;
  }

  void addTrueStates(State& state) {
    for (Joint& joint : joints_) {
      for (const char* quantity : {"/true_position", "/true_velocity", "/true_effort"}) {
        joint.trueStates.push_back(state.add(joint.name + quantity));
      }
    }
  }

  /// A driver only copies `frame_id` into its messages, so a working description can have any text there.
  int linkOfSensor(const roco::PartInfo& sensor, int base) const {
    const auto frame = sensor.parameters.get<std::string>("frame_id", "");
    const int link = frame.empty() ? base : mj_name2id(model_.get(), mjOBJ_BODY, frame.c_str());
    if (link < 0) {
      MELO_WARN("%s: the frame_id %s of the sensor %s is not a link, so the sensor is simulated on the base",
                getInfo().descriptionPath.c_str(), text::quote(frame).c_str(), text::quote(sensor.name).c_str());
    }
    return link < 0 ? base : link;
  }

  void addSensors(State& state, int base) {
    for (const roco::PartInfo& sensor : getInfo().sensors) {
      sensors_.emplace_back(sensor.name, linkOfSensor(sensor, base), state);
    }
    const auto link = findLink(getParameters(), "imu");
    const bool isFloating = model_->body_jntnum[base] > 0 && model_->jnt_type[model_->body_jntadr[base]] == mjJNT_FREE;
    if ((isFloating || link) && !state.find("imu/orientation.w")) {
      addSensor("imu", link.value_or(base), 0, BodySensor::kImuNames, state);
    }
    if (isFloating) {
      addSensor("true_base", base, 0, BodySensor::kPoseNames, state);
    }
    if (isFloating && !state.find("odometer/velocity.x")) {
      addSensor("odometer", base, BodySensor::kFirstVelocityName, BodySensor::kNames.size(), state);
    }
  }

  void addSensor(const std::string& name, int body, std::size_t first, std::size_t end, State& state) {
    for (std::size_t i = first; i < end; ++i) {
      state.add(name + "/" + BodySensor::kNames.at(i));
    }
    sensors_.emplace_back(name, body, state);
  }

  void placeBase(int base, bool hasFloor) {
    mjtNum& height = data_->qpos[model_->jnt_qposadr[model_->body_jntadr[base]] + 2];
    mj_kinematics(model_.get(), data_.get());
    const double clearance = groundClearance(*model_, *data_);
    if (hasFloor && !std::isfinite(clearance)) {
      MELO_WARN("%s has no collision shape left, so it will fall through the floor", getInfo().descriptionPath.c_str());
    }
    height = getParameters().get("initial_height", hasFloor && std::isfinite(clearance) ? height - clearance : height);
  }

  JointInterfaces::Targets wishOfFollower(const Joint& follower) const {
    const Drive& leader = joints_[*follower.leader].drive;
    return {follower.multiplier * (leader.position() + leader.velocity() * dt_) + follower.offset,
            follower.multiplier * leader.velocity()};
  }

  ModelPtr model_{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> data_{nullptr, mj_deleteData};
  std::vector<Joint> joints_;
  std::vector<BodySensor> sensors_;
  std::optional<ReadingErrors> readingErrors_;
  std::size_t pushed_ = 0;
  std::vector<roco::CommandHandle> push_;
  double dt_ = 0.0;
  int steps_ = 1;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_HARDWARE(MuJoCo, rocoma_plugins::MuJoCo)
