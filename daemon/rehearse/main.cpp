// rocoma-rehearse: rocomactl starts this program for a rehearsal, so that an e-stop never waits for its libraries.
#include <sys/prctl.h>

#include <csignal>
#include <iostream>

#include "Protocol.hpp"
#include "rehearse/SimulatedConfig.hpp"
#include "rehearse/Trial.hpp"
#include "roco/Log.hpp"
#include "system/Assembly.hpp"
#include "text/Names.hpp"
#include "text/TextFile.hpp"

namespace rocomad {
namespace {

using rocoma::Trigger;
using rocoma::protocol::Json;
using text::quote;

void writeLine(const Json& message) { std::cout << rocoma::protocol::toText(message) << std::endl; }

template <class T>
std::optional<T> optionalField(const Json& object, const char* key) {
  return object.contains(key) ? std::optional(object.at(key).get<T>()) : std::nullopt;
}

TrialOptions readTrialOptions(const Json& request) {
  TrialOptions options{.input = {.references = request.at("stream")},
                       .duration = optionalField<double>(request, "duration"),
                       .moments = request.at("moments"),
                       .restSpeed = request.at("rest_speed"),
                       .longestStop = request.at("longest_stop"),
                       .wantsCurves = request.at("curves")};
  if (const auto file = optionalField<std::string>(request, "goal")) {
    options.input.goal = rocoma::parseGoal(text::readFileBytes(*file, rocoma::protocol::kMaxGoalLineBytes), *file);
  }
  return options;
}

class Rehearsal {
 public:
  explicit Rehearsal(const Json& request)
      : config_(readSimulatedConfig(request.at("config").get<std::string>(),
                                    optionalField<std::string>(request, "simulator"))),
        options_(readTrialOptions(request)),
        onlyController_(optionalField<std::string>(request, "controller")) {
    if (const auto folder = optionalField<std::string>(request, "plugin-path")) {
      config_.pluginPaths.insert(config_.pluginPaths.begin(), *folder);
    }
  }

  void run() {
    const std::vector<const ControllerEntry*> controllers = chooseControllers();
    requireLoadable();
    std::vector<Json> runs;
    runs.reserve(controllers.size());
    for (const ControllerEntry* entry : controllers) {
      runs.push_back(runTrial(*entry, &Trial::runWithoutStop));
    }
    requireInputUsed(runs);
    writeLine({{"robot", config_.robot.name.name}, {"layers", pluginsOfLayers()}});
    for (std::size_t i = 0; i < controllers.size(); ++i) {
      writeLine(rehearse(*controllers[i], runs[i]));
    }
  }

 private:
  std::vector<const ControllerEntry*> chooseControllers() const {
    std::vector<const ControllerEntry*> chosen;
    for (const ControllerEntry& entry : config_.controllers) {
      if (onlyController_.value_or(entry.name.name) == entry.name.name) {
        chosen.push_back(&entry);
      }
    }
    if (chosen.empty()) {
      throw std::runtime_error(config_.file.string() + " has no controller " +
                               (onlyController_ ? quote(*onlyController_) + "; " +
                                                      text::suggest(*onlyController_, namesOf(config_.controllers))
                                                : "to rehearse"));
    }
    return chosen;
  }

  /// Only this load shows its warnings, since each trial would repeat them.
  void requireLoadable() {
    const Json result = runInChild([this](Progress& progress) {
      const SimulatedSystem system(config_, progress);
      warnOfUnreadRobotParameters(config_.robot, /*isOpen=*/true);
      return Json::object();
    });
    if (result.contains("error")) {
      throw std::runtime_error(result.at("error").get<std::string>());
    }
  }

  /// A misspelt name must not leave the user with a rehearsal of some other motion.
  void requireInputUsed(const std::vector<Json>& runs) const {
    bool isGoalTaken = false;
    std::string refusals;
    std::map<std::string, double> unused = options_.input.references;
    for (const Json& run : runs) {
      if (run.contains("error")) {  // It may have been for this one, which fails the rehearsal in any case.
        return;
      }
      isGoalTaken = isGoalTaken || run.at("takes_goal") == true;
      for (const Json& refusal : run.at("goal_refusals")) {
        refusals += "\n" + refusal.get<std::string>();
      }
      for (const Json& name : run.at("references")) {
        unused.erase(name.get<std::string>());
      }
    }
    if (options_.input.goal && !isGoalTaken) {
      throw std::runtime_error("no controller takes the goal from --goal" + refusals);
    }
    if (!unused.empty()) {
      throw std::runtime_error("no controller takes the reference " + quote(unused.begin()->first) + " from --stream");
    }
  }

  Json pluginsOfLayers() const {
    Json plugins = {{config_.failproof.name.name, config_.failproof.plugin.name}};
    for (const ControllerEntry& entry : config_.emergencyControllers) {
      plugins[entry.name.name] = entry.plugin.name;
    }
    return plugins;
  }

  Json runTrial(const ControllerEntry& entry, const std::function<Json(Trial&)>& work) {
    return runInChild([&](Progress& progress) {
      rocoma::startLogService();  // First, or it would put its own sink back.
      roco::log::detail::setSink([](roco::log::Level /*level*/, std::string_view /*line*/) noexcept {});
      Trial trial(config_, options_, entry.name.name, progress);
      return work(trial);
    });
  }

  Json runStop(const ControllerEntry& entry, const Json& run, std::size_t moment, Trigger trigger) {
    const bool isEmergency = trigger == Trigger::EmergencyStop && entry.emergency;
    Json stop = {{"layer", isEmergency ? "emergency" : "failproof"},
                 {"controller", (isEmergency ? *entry.emergency : config_.failproof.name).name},
                 {"at", workers::toSeconds(config_.system.period) * static_cast<double>(moment)},
                 {"cause", nullptr},
                 {"parts", Json::array()}};
    stop.update(runTrial(entry, [&](Trial& trial) { return trial.runWithStop(moment, trigger, run.at("path")); }));
    return stop;
  }

  Json rehearse(const ControllerEntry& entry, const Json& run) {
    Json result = {{"name", entry.name.name},
                   {"error", run.value("error", Json())},
                   {"moved", run.value("moved", false)},
                   {"inputs", run.value("inputs", Json::array())},
                   {"notes", run.value("notes", Json::array())},
                   {"simulated_s", run.value("simulated_s", 0.0)},
                   {"stops", Json::array()}};
    if (run.contains("error")) {
      return result;
    }
    for (const Trigger trigger : {Trigger::EmergencyStop, Trigger::FailproofStop}) {
      if (trigger == Trigger::EmergencyStop && !entry.emergency) {
        continue;
      }
      for (const Json& moment : run.at("moments")) {
        result["stops"].push_back(runStop(entry, run, moment, trigger));
        if (result["stops"].back().at("parts").empty()) {  // The layer crashes or hangs, and would do so again.
          break;
        }
      }
    }
    if (!run.at("fault").is_null()) {
      result["stops"].push_back(runStop(entry, run, run.at("fault").get<std::size_t>() + 1, Trigger::EmergencyStop));
    }
    for (Json& stop : result["stops"]) {
      result["simulated_s"] = result["simulated_s"].get<double>() + stop.value("simulated_s", 0.0);
      stop.erase("simulated_s");
    }
    return result;
  }

  Config config_;
  const TrialOptions options_;
  const std::optional<std::string> onlyController_;
};

/// Measures the stops that `request`, which is JSON, asks for. It does not compare them with bounds.
///
/// Writes lines of JSON to standard output: first `{"robot": ...}`, and then one for each controller. If the input is
/// unusable, the last line is `{"refusal": ...}`. Returns the exit code. The process's only thread, since it forks.
int runRehearsal(const char* request) try {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  Rehearsal(Json::parse(request)).run();
  return 0;
} catch (const Json::exception& error) {
  writeLine({{"refusal", std::string("rocoma-rehearse must be started by rocomactl: ") + error.what()}});
  return 2;
} catch (const std::exception& error) {
  writeLine({{"refusal", error.what()}});
  return 2;
}

}  // namespace
}  // namespace rocomad

int main(int argc, char** argv) try {
  return rocomad::runRehearsal(argc == 2 ? argv[1] : "");
} catch (...) {  // Not even the refusal could be written, and rocomactl says so.
  return 2;
}
