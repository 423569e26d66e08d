#pragma once

#include <nlohmann/json.hpp>

#include "import/Settings.hpp"

namespace rocomad::importing {

using ConfigTree = nlohmann::ordered_json;

/// One ros2_control controller, and the entry of the configuration that is made from it. Main thread only.
struct Conversion {
  std::string name;
  std::string type;
  Settings settings;
  /// Every controller of the file, since a name that starts with one of them is chained through it.
  Names controllers;

  std::string plugin;
  ConfigTree parameters = ConfigTree::object();
  /// The keys of the entry beside `parameters`.
  ConfigTree options = ConfigTree::object();
  Names feeds;
  Findings findings;

  void reportDropped(const std::string& sentence) { findings.notCarriedOver.push_back(sentence); }
  void reportDifference(const std::string& sentence) { findings.differences.push_back(sentence); }

  /// The name without the controllers that it is chained through.
  std::string withoutChainPrefix(std::string target) const;
  /// The same for a name that is commanded. It adds the first of those controllers to `feeds`.
  std::string addTarget(const std::string& target);
  Names addTarget(Names targets);
  /// Refuses a list under `key` that names other joints than `joints`, since a plugin reads the joints it commands.
  void requireSameJoints(const std::string& key, const Names& joints) const;
  /// The stricter of an upper and a lower bound, as a magnitude. If they differ, that is reported.
  std::optional<double> stricterLimit(const Names& keys);
  void setTimeout(const std::string& key, std::optional<double> fallback);
};

/// Fills in the plugin, its parameters and its rate. Throws roco::ParameterError if no plugin is equivalent.
void convert(Conversion& controller, double loopRate);

// One for each family of ros2_control's controllers.
void convertTrajectory(Conversion& controller);
void convertPid(Conversion& controller);
void convertGripper(Conversion& controller);
void convertForward(Conversion& controller);
void convertMultiInterface(Conversion& controller);
void convertPassthrough(Conversion& controller);
void convertGpio(Conversion& controller);
void convertDiffDrive(Conversion& controller);
void convertMecanum(Conversion& controller);

}  // namespace rocomad::importing
