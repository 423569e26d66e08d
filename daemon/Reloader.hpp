#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "Assembly.hpp"
#include "config/Selection.hpp"
#include "recorder/Recorder.hpp"
#include "workers/TimedWorker.hpp"

namespace rocomad {

/// Loads, reloads and unloads controllers while the loop runs, from the configuration file and the plugin paths as they
/// are now. The new ones are created before the old ones are touched, so a failure changes nothing.
class Reloader {
 public:
  enum class Action : std::uint8_t { Load, Reload, Unload };

  struct Result {
    /// Empty on success, and otherwise a word for programs.
    std::string refusal;
    std::string message;
    std::vector<std::string> loaded;
    std::vector<std::string> unloaded;
    std::vector<std::string> warnings;
    /// Seconds since each library was built, which shows when somebody has forgotten to.
    std::map<std::string, double> libraryAges;
  };

  /// `recorder` may be null. All must outlive `finish`.
  Reloader(const Config& config, const Assembly& assembly, rocoma::ControlSystem& system, Recorder* recorder)
      : config_(config), assembly_(assembly), system_(system), recorder_(recorder) {}

  /// Any thread but the control thread. Does not block. `done` is called once, at once or on a worker.
  void request(Action action, const std::string& name, const std::function<void(const Result&)>& done);

  /// Main thread. Refuses further requests. False if a worker is stuck in a plugin, and this must be leaked.
  bool finish(workers::TimePoint deadline);

 private:
  using Claim = workers::TimedWorker::Claim;

  /// Controllers that share members come and go together.
  struct Plan {
    Names controllers;
    Names emergencyControllers;
    rocoma::Manager::OldSlots leaving;
  };

  /// What a load works with. Ending it cleans up controllers that were not installed, which may hang, so that comes
  /// after the answer.
  struct LoadContext {
    Config config;
    std::optional<rocoma::PluginIndex> index;
    std::optional<ControllerBuilder> builder;
  };

  bool findWorker();
  Result perform(Action action, const std::string& name, const Claim& claim, LoadContext& context);
  Result unload(const std::string& name, const Claim& claim);
  Result rebuild(Action action, const std::string& name, const Claim& claim, LoadContext& context);
  Plan planLoad(const Config& fresh, const std::string& name) const;
  void addSharers(const Config& fresh, Names names, Plan& plan) const;
  void retire(const rocoma::Manager::OldSlots& leaving, Result& result) const;

  const Config& config_;
  const Assembly& assembly_;
  rocoma::ControlSystem& system_;
  Recorder* const recorder_;

  std::atomic<bool> isBusy_{false};
  std::atomic<bool> needsNewWorker_{true};
  std::mutex mutex_;
  bool isFinished_ = false;
  /// The last is in use. The others were given up in a plugin that did not return.
  std::list<workers::TimedWorker> workers_;
};

}  // namespace rocomad
