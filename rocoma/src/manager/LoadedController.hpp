#pragma once

#include <memory>
#include <set>
#include <string>

#include "roco/detail/Policy.hpp"
#include "rocoma/detail/AdapterInterface.hpp"
#include "safety/CodeOwner.hpp"
#include "workers/Histogram.hpp"

namespace rocoma {

struct Composition;

enum class Role : std::uint8_t { Controller, Emergency, Failproof };

/// The control thread writes these, and any thread may read them.
struct StepStatistics {
  workers::Counter overruns;
  workers::Counter warnings;
  workers::Histogram stepTime;
};

/// One load of one controller, as all code outside the manager sees it. Once the manager has it, it does not change and
/// is never freed, so any thread may read it. Only `adapter` is reset, some time after an unload or a reload.
struct LoadedController {
  /// For the control thread, the hooks, and a holder of `lease`.
  std::shared_ptr<detail::AdapterInterface> adapter;
  std::string name;
  Role role = Role::Controller;
  CodeOwner* owner = nullptr;
  std::string emergencyName;
  roco::detail::Policy policy = roco::detail::Policy::Soft;
  workers::Duration budget{0};
  int retries = 0;
  /// Its own name, and those of its members at any depth.
  std::set<std::string> members;
  /// The manager does not look inside.
  std::shared_ptr<const Composition> composition;

  // The manager sets these.
  /// Loads are numbered from 0.
  std::uint16_t id = 0;
  /// Lock it to use the adapter or a part of it. It expires after an unload or a reload.
  std::weak_ptr<void> lease;
  const StepStatistics* statistics = nullptr;
};

using ControllerList = std::vector<const LoadedController*>;

/// The step that is recorded for a tick: the first that failed, or else the last.
struct StepRecord {
  const LoadedController* failed = nullptr;
  workers::TimePoint start;
  workers::Duration elapsed{0};
};

}  // namespace rocoma
