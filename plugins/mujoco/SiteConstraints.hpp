#pragma once

#include <mujoco/mujoco.h>

#include "Xml.hpp"

namespace rocoma_plugins {

/// A `connect` or `weld` between two sites, which MuJoCo 2 has only between bodies.
struct SiteConstraint {
  std::string name;
  std::string site1;
  std::string site2;
};

/// Rewrites them to name the bodies of their sites. Throws std::runtime_error for an unknown site.
std::vector<SiteConstraint> rewriteSiteConstraints(XMLElement& root);

/// Makes the sites meet. MuJoCo would keep the bodies as they are in the file, where the sites can be apart.
void anchorAtSites(mjModel& model, const SiteConstraint& constraint);

}  // namespace rocoma_plugins
