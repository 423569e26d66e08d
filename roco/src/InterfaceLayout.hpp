#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "roco/detail/TrackedMotion.hpp"
#include "roco/model/InterfaceError.hpp"
#include "roco/model/Limits.hpp"
#include "text/Names.hpp"

namespace roco::detail {

/// All that the copies of one NamedState or NamedCommand have in common.
struct InterfaceLayout {
  struct Details {
    Range range;
    JointLimits jointLimits;
    std::optional<std::size_t> staleFlag;
    /// It belongs to a GPIO or a sensor, whatever its name.
    bool isOfNoJoint = false;
  };

  std::vector<std::string> names;
  std::vector<Details> details;
  std::unordered_map<std::string, std::size_t> indices;
  /// Whether each name has been looked up in this layout. A copy of the layout shares the flags.
  std::vector<std::shared_ptr<std::atomic<bool>>> lookups;
  std::vector<TrackedJoint> trackedJoints;

  static const InterfaceLayout kEmpty;

  static const InterfaceLayout& of(const std::shared_ptr<InterfaceLayout>& layout) { return layout ? *layout : kEmpty; }

  /// Copies share their layout, so one that changes it gets its own first.
  static InterfaceLayout& unshare(std::shared_ptr<InterfaceLayout>& layout) {
    if (layout.use_count() != 1) {
      layout = std::make_shared<InterfaceLayout>(of(layout));
    }
    return *layout;
  }

  void add(const std::string& name, const Details& more) {
    const std::size_t slash = name.rfind('/');
    if (slash == std::string::npos || slash == 0 || slash + 1 == name.size()) {
      throw InterfaceError("the interface name " + text::quote(name) + " must have the form part/quantity");
    }
    if (!indices.emplace(name, names.size()).second) {
      throw InterfaceError("the interface " + text::quote(name) + " is declared twice");
    }
    names.push_back(name);
    details.push_back(more);
    lookups.push_back(std::make_shared<std::atomic<bool>>(false));
  }

  template <class Handle>
  std::optional<Handle> find(const std::string& name) const {
    const auto found = indices.find(name);
    if (found == indices.end()) {
      return std::nullopt;
    }
    lookups[found->second]->store(true, std::memory_order_relaxed);  // It is only read after `create`.
    return Handle{found->second};
  }

  std::size_t require(const std::string& name, const std::string& kind) const {
    const auto found = find<std::size_t>(name);
    if (!found) {
      throw InterfaceError("the robot has no " + kind + " interface " + text::quote(name) + "; " +
                           text::suggest(name, names));
    }
    return *found;
  }

  std::shared_ptr<InterfaceLayout> renamed(const std::vector<std::string>& newNames) const {
    auto layout = std::make_shared<InterfaceLayout>();
    for (std::size_t i = 0; i < names.size(); ++i) {
      layout->add(newNames.at(i), details[i]);
    }
    layout->trackedJoints = trackedJoints;
    return layout;
  }
};

inline const InterfaceLayout InterfaceLayout::kEmpty{};

}  // namespace roco::detail
