// A controller as the configuration describes it. Plain values, for any thread.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "adapters/WrappingAdapter.hpp"
#include "manager/Reports.hpp"
#include "roco/model/Limits.hpp"

namespace rocoma {

enum class Form : std::uint8_t { Plugin, Chain, Sequence, Parallel };

/// How a parallel group joins commands that several members give.
enum class Merge : std::uint8_t { Disjoint, Sum, Mean, Min, Max };

struct Bound {
  std::string interface;
  roco::Range range;
  roco::Parameters source;
};

struct Guards {
  /// Who must be in command for a switch to this one. Anyone, if not set.
  std::optional<std::vector<std::string>> from;
  std::vector<Bound> toStart;
  std::vector<Bound> toAcceptGoal;
  std::vector<Bound> whileRunning;
};

/// For a controller that runs in a process of its own.
struct ProcessOptions {
  /// What the process may allocate, beyond what it needs itself.
  std::size_t memoryLimitMiB = 1024;
  /// The loop's.
  std::optional<int> cpu;
  bool locksMemory = false;
  /// For loading the library and for `create`.
  unsigned startTimeoutSeconds = 30;
};

struct ControllerSpec {
  std::string name;
  Form form = Form::Plugin;
  /// For Form::Plugin, as is `load`, which is called at most once.
  std::string plugin;
  std::function<AdapterPtr(Role)> load;
  /// Its entry in the file, for messages.
  roco::Parameters source;
  /// False for one that exists only as a member.
  bool isListed = true;

  std::vector<std::string> members;
  Merge merge = Merge::Disjoint;
  /// The controllers whose references this one claims as its commands.
  std::vector<std::string> feeds;

  int rateDivisor = 1;
  bool isAsync = false;
  std::optional<workers::Duration> maxAge;

  roco::Parameters remap;
  workers::Duration referenceTimeout = std::chrono::milliseconds(250);
  Guards guards;
};

}  // namespace rocoma
