#pragma once

#include <atomic>
#include <functional>
#include <list>

#include "system/ControllerBuilder.hpp"

namespace rocoma {

/// Loads, reloads and unloads controllers while the loop runs, from the configuration file and the plugin paths as they
/// are now. The new ones are created before the old ones are touched, so a failure changes nothing.
class Reloader {
 public:
  using Action = LoadAction;
  using Result = LoadResult;

  /// `assembly` and `system` must outlive `finish`.
  Reloader(const Assembly& assembly, ControlSystem& system, LoadHooks hooks)
      : assembly_(assembly), system_(system), hooks_(std::move(hooks)) {}

  /// Any thread but the control thread. Does not block. `done` is called once, at once or on a worker.
  void request(Action action, const std::string& name, const std::function<void(const Result&)>& done);

  /// Main thread. Refuses further requests. False if a worker is stuck in a plugin, and this must be leaked.
  bool finish(workers::TimePoint deadline);

 private:
  using Claim = workers::Worker::Claim;

  /// Controllers that share members come and go together.
  struct Plan {
    NameSet controllers;
    NameSet emergencyControllers;
    ControllerList leaving;
  };

  /// What a load works with. Ending it cleans up controllers that were not installed, which may hang, so that comes
  /// after the answer.
  struct LoadContext {
    SystemSpec spec;
    std::optional<PluginIndex> index;
    std::optional<ControllerBuilder> builder;
  };

  bool findWorker();
  Result perform(Action action, const std::string& name, const Claim& claim, LoadContext& context);
  Result unload(const std::string& name, const Claim& claim);
  Result rebuild(Action action, const std::string& name, const Claim& claim, LoadContext& context);
  Plan planLoad(const SystemSpec& fresh, const std::string& name) const;
  void addSharers(const SystemSpec& fresh, NameSet names, Plan& plan) const;
  void retire(const ControllerList& leaving, Result& result) const;

  const Assembly& assembly_;
  ControlSystem& system_;
  const LoadHooks hooks_;

  std::atomic<bool> isBusy_{false};
  std::atomic<bool> needsNewWorker_{true};
  std::mutex mutex_;
  bool isFinished_ = false;
  /// The last is in use. The others are stuck in a plugin that did not return.
  std::list<workers::Worker> workers_;
};

}  // namespace rocoma
