// Shipped plugins on a simulated robot, tick by tick, with references and goals given as an operator would.
#pragma once

#include <fstream>

#include "adapters/OperatedAdapter.hpp"
#include "loader/YamlReader.hpp"
#include "robot/hardware/AssembledRobot.hpp"
#include "robot/hardware/Simulation.hpp"
#include "robot/urdf/UrdfReader.hpp"
#include "support/CycleRig.hpp"

namespace support {

/// A file that lives as long as this does.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& bytes) {
    std::string name = (std::filesystem::temp_directory_path() / "rocoma-XXXXXX").string();
    close(mkstemp(name.data()));
    path = name;
    std::ofstream(path, std::ios::binary) << bytes;
  }
  ~ScratchFile() { std::filesystem::remove(path); }

  std::filesystem::path path;
};

class SimRig : public testing::Test {
 protected:
  using GoalState = rocoma::GoalState;
  using Simulator = rocoma::Simulator;
  static inline const Simulator kMock{"GenericSystem"};
  static inline const Simulator kMuJoCo{"MuJoCo", /*hasPhysics=*/true};

  static roco::Parameters yaml(const std::string& text) { return rocoma::parseYaml(text, "test"); }
  static std::filesystem::path shipped(const std::string& name) { return std::filesystem::path(SHIPPED_CONFIG) / name; }

  void useSimArm(const std::string& parameters = "", const std::string& limits = "") {
    rocoma::LoadedRobot robot = loadRobot(index_.find("SimArm", rocoma::PluginKind::Robot));
    robot.robot->plugin().setParameters(yaml(parameters));
    use(robot, "limits: {" + limits + "}");
  }

  /// With the hardware that the file names. `settings` is the configuration's `robot`.
  void useHardwareOf(const std::filesystem::path& file, const std::string& settings, const std::string& failproof) {
    use(assembleRobot(readUrdf(rocoma::UrdfDocument(file)), index_, Cycle::kPeriod, 0), settings, failproof);
  }

  void useUrdf(const std::filesystem::path& file, const Simulator& simulator, const std::string& parameters = "",
               const std::string& limits = "") {
    const rocoma::UrdfDocument document(file);
    rocoma::RobotDescription description = document.isMjcf() ? rocoma::RobotDescription() : readUrdf(document);
    simulate(description, simulator, yaml(parameters), "");
    attachFile(description, document);
    use(assembleRobot(description, index_, Cycle::kPeriod, 0), "limits: {" + limits + "}");
  }

  /// Puts a controller in command, with this emergency controller behind it.
  void start(const std::string& plugin, const std::string& parameters, const std::string& emergency = "Brake",
             const std::string& emergencyParameters = "deceleration: 4") {
    const std::string name = std::to_string(++controllers_);
    add(rocoma::Role::Emergency, rocoma::PluginKind::Emergency, emergency, "behind " + name, emergencyParameters);
    active_ = add(rocoma::Role::Controller, rocoma::PluginKind::Controller, plugin, name, parameters);
    run(1);
    ASSERT_EQ(rig->switchTo(name), rocoma::RequestResult::Code::Done);
  }

  void run(int ticks, const rocoma::OperatedAdapter::Values& streamed = {}) {
    for (int i = 0; i < ticks; ++i) {
      if (!streamed.empty()) {
        active_->setReferences(streamed, Cycle::now());
      }
      rig->run();
      Cycle::letTimePass(Cycle::kPeriod);
    }
  }

  /// Throws the reason of a refusal.
  rocoma::GoalCell& send(const std::string& goal) {
    rocoma::GoalCell* taken = nullptr;
    const rocoma::Outcome outcome =
        active_->offerGoal(yaml(goal), active_->starts(), [&](rocoma::GoalCell& cell) { return taken = &cell, true; });
    return outcome.isOk() ? *taken : throw std::runtime_error(std::string(outcome.message.view()));
  }

  const roco::NamedState& state() { return *static_cast<const roco::NamedState*>(rig->robot.state()); }
  double read(const std::string& name) { return state().get(state().claim(name)); }
  double sent(const std::string& name) {
    roco::NamedCommand command = rig->robot.shaper().latestCommand();
    return command.get(command.claim(name)).value_or(NAN);
  }
  double shown(const std::string& name) { return active_->values().at(name); }

  std::optional<Cycle> rig;

 private:
  void use(rocoma::LoadedRobot robot, const std::string& settings, const std::string& failproof = "Freeze") {
    const roco::Parameters entry = yaml(settings);
    robot.limits = entry["limits"];
    robot.settings = {entry["on_stop"], entry["gravity"], entry["motion"]};
    controllers_ = 0;
    rig.emplace(robot, false);
    add(rocoma::Role::Failproof, rocoma::PluginKind::Failproof, failproof, "freeze",
        failproof == "Faulty" ? "{fault: throw, after_ticks: 0, effort: 0}" : "");
  }

  std::shared_ptr<rocoma::OperatedAdapter> add(rocoma::Role role, rocoma::PluginKind kind, const std::string& plugin,
                                               const std::string& name, const std::string& parameters) {
    auto adapter = std::make_shared<rocoma::OperatedAdapter>(
        loadController(index_.find(plugin, kind), rocoma::Model::named()), 100ms);
    adapter->controllerPlugin().setName(name);
    adapter->controllerPlugin().setParameters(yaml(parameters));
    rig->add(role, adapter, role == rocoma::Role::Controller ? "behind " + name : "");
    return adapter;
  }

  rocoma::PluginIndex index_{{std::filesystem::path(TEST_PLUGINS) / "plant"}};
  std::shared_ptr<rocoma::OperatedAdapter> active_;
  int controllers_ = 0;
};

}  // namespace support
