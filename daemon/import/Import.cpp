#include "import/Import.hpp"

#include <algorithm>
#include <list>

#include "config/Config.hpp"
#include "import/ControllersFile.hpp"
#include "import/Layout.hpp"
#include "import/Output.hpp"
#include "system/Assembly.hpp"
#include "text/Printable.hpp"

namespace rocomad::importing {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kOrigin = "imported.yaml";
constexpr double kDefaultRate = 100.0;  // Hz, ros2_control's default.

/// Why the daemon would refuse this configuration. It opens no hardware.
std::optional<std::string> refusalOf(const ConfigTree& base, const Conversions& controllers) try {
  const Config config = parseConfig(toYaml(withControllers(base, controllers)), kOrigin);
  rocoma::Assembly assembly(config);
  assembly.populate(*assembly.makeSystem({}));
  return std::nullopt;
} catch (const roco::ParameterError& error) {
  // The user never sees the file that these lines and keys are in.
  std::string message = error.what();
  for (auto at = message.find(kOrigin); at != std::string::npos; at = message.find(kOrigin, at)) {
    const std::size_t end = message.find(": ", at);
    message.erase(at, end == std::string::npos ? end : end + 2 - at);
  }
  if (message.starts_with("controllers[") || message.starts_with("members[")) {
    message.erase(0, message.find_first_not_of("].: ", message.find(']')));
  }
  return message.starts_with("plugin: ") ? message.substr(message.find(' ') + 1) : message;
}

std::string absolutePath(const fs::path& path) {
  std::string result = fs::weakly_canonical(fs::absolute(path)).string();
  if (text::printable(result) != result) {
    throw roco::ParameterError(result + ": this path has a control character; rename the file");
  }
  return result;
}

ConfigTree robotEntry(const Request& request, const rocoma::RobotDescription& robot, Findings& findings) {
  const rocoma::PluginIndex index(request.pluginPaths);
  Names missing;
  for (const rocoma::ComponentSpec& component : robot.components) {
    try {
      index.find(component.plugin.substr(component.plugin.rfind('/') + 1), rocoma::PluginKind::Hardware);
    } catch (const rocoma::PluginError&) {
      if (std::ranges::count(missing, component.plugin) == 0) {
        missing.push_back(component.plugin);
      }
    }
  }
  ConfigTree entry = {{"urdf", absolutePath(request.urdf)}};
  if (robot.components.empty() || !missing.empty()) {
    entry["simulate"] = "mock";
    findings.notCarriedOver.push_back(
        "the hardware: " +
        (missing.empty() ? "the URDF has no ros2_control tag" : "rocoma has no plugin " + joined(missing)) +
        ", so the robot is simulated (simulate: mock)");
  }
  return entry;
}

std::list<Conversion> convertAll(ControllersFile& file, double rate, Findings& findings) {
  std::list<Conversion> converted;
  const Names names = file.controllerNames();
  for (const std::string& name : names) {
    Conversion controller{name, "", file.settingsOf(name), names};
    try {
      controller.type = file.typeOf(name).value_or("");
      if (controller.type.empty()) {
        throw roco::ParameterError(
            "the file gives it no type; if it is a controller, add the type that its launch file gives");
      }
      if (text::printable(name) != name) {
        throw roco::ParameterError("its name has a control character");
      }
      if (controller.type.ends_with("Broadcaster")) {
        findings.notCarriedOver.push_back(name +
                                          " is a broadcaster, and is passed over; rocomactl read shows every state");
        controller.settings.markAllUsed(name);
      } else {
        convert(controller, rate);
        converted.push_back(controller);
      }
    } catch (const roco::ParameterError& error) {
      findings.notCarriedOver.push_back(name + " is left out: " + error.what());
      controller.settings.markAllUsed(name);
    }
  }
  return converted;
}

/// Loads `controller` with those that it feeds.
std::optional<std::string> checkLoadable(const ConfigTree& base, Conversion& controller, const Conversions& all) try {
  Conversions needed = fedBy(controller, all);
  needed.push_back(&controller);
  auto refusal = refusalOf(base, needed);
  // ros2_control accepts an effort for a gripper that cannot apply one, and ignores it.
  if (refusal && refusal->starts_with("parameters.max_effort") && controller.parameters.erase("max_effort") != 0) {
    controller.reportDropped(
        "max_effort, so the grip has no limit: the joint neither measures its effort nor takes one");
    refusal = refusalOf(base, needed);
  }
  return refusal;
} catch (const roco::ParameterError& error) {
  return error.what();
}

Conversions keepLoadable(const ConfigTree& base, std::list<Conversion>& converted, Findings& findings) {
  Conversions kept;
  for (const Conversion& controller : converted) {
    kept.push_back(&controller);
  }
  for (Conversion& controller : converted) {  // A feeder is loaded with its chain, so a refused stage removes it too.
    if (const auto refusal = checkLoadable(base, controller, kept)) {
      findings.notCarriedOver.push_back(controller.name + " is left out: " + *refusal);
      controller.settings.markAllUsed(controller.name);
      std::erase(kept, &controller);
    }
  }
  return kept;
}

void noteGeneralDifferences(const Conversions& kept, Findings& findings) {
  if (kept.empty()) {
    findings.notCarriedOver.emplace_back(
        "no controller could be imported, so the configuration only holds the robot still");
    return;
  }
  findings.differences.emplace_back(
      "at a stop, Brake slows the fastest joint by 5 rad/s^2 or m/s^2, which can be slow for a wheel; set its "
      "deceleration");
  findings.differences.emplace_back("no controller starts by itself; use rocomactl switch NAME, or add the key start");
  if (kept.size() > 1) {
    findings.differences.emplace_back(
        "one controller is in command at a time; to run several together, add an entry with parallel: [NAME, NAME]");
  }
  findings.differences.emplace_back(
      "the joint limits of the URDF apply to every command, and a fault stops the robot until rocomactl clear");
}

}  // namespace

ConfigTree importConfig(const Request& request, Findings& findings) {
  const rocoma::UrdfDocument document(request.urdf);
  if (document.isMjcf()) {
    throw roco::ParameterError(request.urdf.string() + ": this is an MJCF file; give the URDF that ros2_control uses");
  }
  const rocoma::RobotDescription robot = rocoma::readUrdf(document);
  ControllersFile file(request.controllers, robot.jointOrder, findings);

  const double rate = file.manager().positive("update_rate").value_or(kDefaultRate);
  ConfigTree base = {{"rate_hz", rate}};
  for (const fs::path& folder : request.pluginPaths) {
    base["plugin_paths"].push_back(absolutePath(folder));
  }
  base["robot"] = robotEntry(request, robot, findings);
  const auto requireLoadable = [&](const Conversions& controllers) {
    if (const auto refusal = refusalOf(base, controllers)) {
      throw roco::ParameterError("the daemon would refuse the imported configuration: " + *refusal);
    }
  };
  requireLoadable({});

  std::list<Conversion> converted = convertAll(file, rate, findings);
  const Conversions kept = keepLoadable(base, converted, findings);
  requireLoadable(kept);
  for (const Conversion* controller : kept) {
    findings.add(controller->name, controller->findings);
  }
  file.listUnused(findings);
  noteGeneralDifferences(kept, findings);
  return withControllers(base, kept);
}

}  // namespace rocomad::importing
