#include "MjcfLoader.hpp"

#include <algorithm>
#include <stdexcept>

#include <message_logger/message_logger.hpp>

#include "JointLimits.hpp"
#include "MjcfDowngrade.hpp"
#include "MjcfIncludes.hpp"
#include "MjcfMeshes.hpp"

namespace rocoma_plugins {
namespace {

constexpr bool kNeedsDowngrade = mjVERSION_HEADER < 300;

/// False if it has nothing left to try against `error`.
bool mend(XMLElement& root, const std::string& error, Warnings& warnings) {
  if (error.find("balanceinertia") != std::string::npos && settingOf(root, "compiler", "balanceinertia") != "true") {
    append(root, "compiler", {{"balanceinertia", "true"}});
    warnings.insert("an inertia is not physical, and has been balanced: " + error);
    return true;
  }
  if (error.find("moving bodies") != std::string::npos) {
    append(root, "compiler", {{"boundmass", "1e-4"}, {"boundinertia", "1e-8"}});
    warnings.insert("a moving body has no mass, so each body is given at least 0.1 g: " + error);
    return true;
  }
  return !error.starts_with("XML") && mendMeshes(root, warnings);
}

ModelPtr compileDowngraded(const std::string& text, const std::string& path, MjcfRemainder& remainder,
                           std::string& error) {
  tinyxml2::XMLDocument document;
  document.Parse(text.c_str());
  XMLElement& root = *document.RootElement();
  Warnings warnings;
  resolveFiles(root, path);
  remainder = downgrade(root, warnings);
  ModelPtr model = compile(textOf(document), path, error);
  for (int attempt = 0; !model && attempt < 3 && mend(root, error, warnings); ++attempt) {
    model = compile(textOf(document), path, error);
  }
  for (const std::string& warning : warnings) {
    MELO_WARN("%s: %s", path.c_str(), warning.c_str());
  }
  return model;
}

std::vector<double> homeOf(const mjModel& model, const std::vector<double>& written) {
  if (std::cmp_greater(written.size(), model.nq)) {
    throw std::runtime_error("the keyframe has " + std::to_string(written.size()) + " positions, but the model has " +
                             std::to_string(model.nq));
  }
  const std::ptrdiff_t key = std::max(mj_name2id(&model, mjOBJ_KEY, "home"), 0);
  const mjtNum* const positions = model.nkey > 0 ? model.key_qpos + key * model.nq : model.qpos0;
  std::vector<double> home(positions, positions + model.nq);
  std::ranges::copy(written, home.begin());
  return home;
}

}  // namespace

LoadedModel loadMjcf(const std::string& text, const std::string& path) {
  std::string error;
  MjcfRemainder remainder;
  LoadedModel loaded{kNeedsDowngrade ? compileDowngraded(text, path, remainder, error) : compile(text, path, error)};
  if (!loaded.model) {
    throw std::runtime_error(error);
  }
  mjModel& model = *loaded.model;
  for (const SiteConstraint& constraint : remainder.siteConstraints) {
    anchorAtSites(model, constraint);
  }
  loaded.base = model.njnt > 0 ? model.body_rootid[model.jnt_bodyid[0]] : 0;
  loaded.home = homeOf(model, remainder.home);
  for (int joint = 0; joint < model.njnt; ++joint) {
    if (model.jnt_type[joint] != mjJNT_HINGE && model.jnt_type[joint] != mjJNT_SLIDE) {
      continue;
    }
    const char* const name = mj_id2name(&model, mjOBJ_JOINT, joint);
    const roco::JointLimits limits = limitsOf(model, joint, name != nullptr ? remainder.efforts[name] : roco::Range());
    double& position = loaded.home[model.jnt_qposadr[joint]];
    position = limits.position.clamp(position);
    if (name != nullptr) {
      loaded.joints.emplace_back(name, limits);
    }
  }
  return loaded;
}

}  // namespace rocoma_plugins
