#include "robot/hardware/AssembledRobot.hpp"

#include <algorithm>
#include <list>
#include <span>

#include "message_logger/message_logger.hpp"
#include "robot/hardware/Component.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

class AssembledRobot : public roco::Robot<roco::NamedState, roco::NamedCommand>, public RecoveryInParts {
 public:
  RobotFacts facts;

  void add(const ComponentSpec& spec, const PluginIndex& index, const Device::Timing& timing) {
    if (std::ranges::any_of(components_, [&](const Component& other) { return other.device().name() == spec.name; })) {
      throw PluginError("another component has the name " + text::quote(spec.name) + " already");
    }
    Component& component = components_.emplace_back(spec, index, timing);
    refuseTakenNames(component.device().blankState().names(), state_, stateOwners_, spec.name);
    refuseTakenNames(component.device().blankCommand().names(), command_, commandOwners_, spec.name);
    component.declare(state_, command_);
    noteFacts(spec, component.device());
    stateOwners_.resize(state_.names().size(), spec.name);
    commandOwners_.resize(command_.names().size(), spec.name);
    if (component.device().hardware().pacesLoop()) {
      if (components_.size() > 1 && pacesLoop()) {
        throw PluginError(spec.name + " and " + components_.front().device().name() +
                          " both pace the loop, and only one can");
      }
      components_.splice(components_.begin(), components_,
                         std::prev(components_.end()));  // The others read after its wait.
    }
  }

  void suspendFailedParts() noexcept override {
    for (Component& component : components_) {
      component.device().suspendIfFailed();
    }
  }

  void resumeParts() noexcept override {
    for (Component& component : components_) {
      component.device().resume();
    }
  }

  void applyDescription(const RobotDescription& description) {
    for (const std::string& joint : roco::detail::partsWithJointCommands(command_)) {
      if (const auto limits = description.joints.find(joint); limits != description.joints.end()) {
        command_.narrowLimits(joint, limits->second);
      }
    }
    for (const roco::MimicInfo& mimic : description.mimics) {
      for (const std::string quantity : {"/position", "/velocity", "/effort"}) {
        if (const auto handle = command_.find(mimic.joint + quantity)) {
          throw roco::InterfaceError(commandOwners_[handle->index] + " has a command for " + text::quote(mimic.joint) +
                                     ", which mimics " + text::quote(mimic.leader) + " and so takes none");
        }
        const auto leader = state_.find(mimic.leader + quantity);
        if (leader && quantity != "/effort" && !state_.find(mimic.joint + quantity)) {
          followers_.push_back({*leader, state_.add(mimic.joint + quantity), mimic.multiplier,
                                quantity == "/position" ? mimic.offset : 0.0});
        }
      }
    }
  }

  bool isRealRobot() const override {
    return std::ranges::any_of(components_,
                               [](const Component& component) { return component.device().hardware().isRealRobot(); });
  }
  bool pacesLoop() const override { return components_.front().device().hardware().pacesLoop(); }

 private:
  /// A state of a mimic joint that no component measures.
  struct Follower {
    roco::StateHandle leader;
    roco::StateHandle own;
    double multiplier;
    double offset;
  };

  template <class Interfaces>
  static void refuseTakenNames(const std::vector<std::string>& names, const Interfaces& robots,
                               const std::vector<std::string>& owners, const std::string& newcomer) {
    for (const std::string& name : names) {
      if (const auto handle = robots.find(name)) {
        throw PluginError(newcomer + " and " + owners[handle->index] + " both export " + text::quote(name) +
                          ", and only one can");
      }
    }
  }

  static void require(const Device& device, const detail::Outcome& outcome) {
    if (!outcome.isOk()) {
      throw roco::InterfaceError(device.name() + ": " + std::string(outcome.message.view()));
    }
  }

  /// For the interfaces that have just been declared.
  void noteFacts(const ComponentSpec& spec, const Device& device) {
    for (const auto& names : {std::span(state_.names()).subspan(stateOwners_.size()),
                              std::span(command_.names()).subspan(commandOwners_.size())}) {
      for (const std::string& name : names) {
        facts.periods[name] = std::max(facts.periods[name], workers::toSeconds(device.period()));
      }
    }
    // The driver may have added joints, but it sees none that are behind a transmission.
    noteJointFacts(spec.info);
    noteJointFacts(device.hardware().getInfo());
  }

  void noteJointFacts(const roco::HardwareInfo& info) {
    for (const roco::PartInfo& joint : info.joints) {
      for (const auto* interfaces : {&joint.commands, &joint.states}) {  // Descriptions give it in either place.
        for (const roco::InterfaceInfo& interface : *interfaces) {
          if (interface.initialValue) {
            facts.initialValues.emplace(joint.name + "/" + interface.name, *interface.initialValue);
          }
        }
      }
      if (joint.parameters.has("torque_constant") && command_.find(joint.name + "/current")) {
        facts.joints[joint.name].torqueConstant = joint.parameters.get("torque_constant", 1.0, 1e-9, 1e9);
      }
    }
  }

  roco::detail::RobotAlerts& alerts() { return roco::detail::Access::rocoAlerts(static_cast<Robot&>(*this)); }

  bool describe(State& state, Command& command) override {
    state = state_;
    command = command_;
    return true;
  }

  bool create(double /*dt*/) override {
    for (Component& component : components_) {
      require(component.device(), component.device().open());
    }
    return true;
  }

  // A component that fails raises an alert, so that the healthy ones are still read and written.
  bool read(State& state) override {
    for (Component& component : components_) {
      component.read(state, alerts());
    }
    for (const Follower& follower : followers_) {
      state.set(follower.own, follower.multiplier * state.get(follower.leader) + follower.offset);
    }
    return true;
  }

  bool write(const Command& command) override {
    for (Component& component : components_) {
      component.write(command, alerts());
    }
    return true;
  }

  bool acceptsModes(const Command& command, std::string& reason) const override {
    return std::ranges::all_of(components_,
                               [&](const Component& component) { return component.acceptsModes(command, reason); });
  }

  bool recover() override {
    for (Component& component : components_) {
      require(component.device(), component.device().recover());
    }
    return true;
  }

  bool cleanup() override {
    bool isClean = true;
    for (auto component = components_.rbegin(); component != components_.rend(); ++component) {
      if (const detail::Outcome outcome = component->device().close(); !outcome.isOk()) {
        MELO_ERROR_STREAM(component->device().name() << ": " << outcome.message.view());
        isClean = false;
      }
    }
    return isClean;
  }

  std::list<Component> components_;
  std::vector<Follower> followers_;
  State state_;
  Command command_;
  std::vector<std::string> stateOwners_;
  std::vector<std::string> commandOwners_;
};

}  // namespace

LoadedRobot assembleRobot(const RobotDescription& description, const PluginIndex& index, workers::Duration period,
                          int threadPriority) {
  const auto adapter = std::make_shared<detail::RobotAdapter<AssembledRobot, roco::NamedState, roco::NamedCommand>>();
  adapter->driver().setName(description.name);
  adapter->driver().facts = description.facts;
  std::string origin;
  try {
    for (const ComponentSpec& spec : description.components) {
      origin = spec.origin;
      adapter->driver().add(spec, index, {period, spec.rate, spec.hasOwnThread, threadPriority});
    }
    adapter->driver().applyDescription(description);
  } catch (const roco::ParameterError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw roco::ParameterError(origin + error.what());
  }
  return {.robot = adapter,
          .model = Model::named(),
          .facts = std::move(adapter->driver().facts),
          .recoveryInParts = &adapter->driver()};
}

}  // namespace rocoma
