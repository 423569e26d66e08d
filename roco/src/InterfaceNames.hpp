// The look-ups that NamedState and NamedCommand share.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "roco/detail/NearestName.hpp"
#include "roco/model/InterfaceError.hpp"

namespace roco::detail {

inline const std::vector<std::string> kNoNames;

template <class Handle>
std::optional<Handle> findInterface(const std::vector<std::string>& names, const std::string& name) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    return std::nullopt;
  }
  return Handle{static_cast<std::size_t>(found - names.begin())};
}

template <class Handle>
Handle requireInterface(const std::vector<std::string>& names, const std::string& name, const std::string& kind) {
  if (const auto handle = findInterface<Handle>(names, name)) {
    return *handle;
  }
  throw InterfaceError("the robot has no " + kind + " interface " + quote(name) + "; " + suggest(name, names));
}

inline void checkNewInterface(const std::vector<std::string>& names, const std::string& name) {
  const std::size_t slash = name.rfind('/');
  if (slash == std::string::npos || slash == 0 || slash + 1 == name.size()) {
    throw InterfaceError("the interface name " + quote(name) + " must have the form part/quantity");
  }
  if (std::find(names.begin(), names.end(), name) != names.end()) {
    throw InterfaceError("the interface " + quote(name) + " is declared twice");
  }
}

/// Copies share their layout, so one that grows gets a layout of its own first.
template <class Layout>
Layout& unshare(std::shared_ptr<Layout>& layout) {
  if (layout.use_count() != 1) {
    layout = layout ? std::make_shared<Layout>(*layout) : std::make_shared<Layout>();
  }
  return *layout;
}

}  // namespace roco::detail
