#pragma once

#include <map>

#include <roco/roco.hpp>

#include "SiteConstraints.hpp"
#include "Xml.hpp"

namespace rocoma_plugins {

/// What a file says that MuJoCo 2 cannot be told.
struct MjcfRemainder {
  /// Each joint's `actuatorfrcrange`.
  std::map<std::string, roco::Range> efforts;
  /// The `qpos` of the keyframe to start in. It can be shorter than the model's.
  std::vector<double> home;
  std::vector<SiteConstraint> siteConstraints;
};

/// Rewrites a file for MuJoCo 2, once its includes are resolved. Throws std::runtime_error if that is not possible.
MjcfRemainder downgrade(XMLElement& root, Warnings& warnings);

}  // namespace rocoma_plugins
