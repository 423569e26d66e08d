#pragma once

#include <nlohmann/json.hpp>

#include "import/Settings.hpp"

namespace rocomad::importing {

using Tree = nlohmann::ordered_json;

/// One controller on its way from ros2_control to an entry of the configuration.
struct Conversion {
  std::string name;
  std::string type;
  Settings settings;
  /// Every controller of the file, since a name that starts with one of them is chained through it.
  Names controllers;

  std::string plugin;
  Tree parameters = Tree::object();
  /// The keys of the entry beside `parameters`.
  Tree options = Tree::object();
  Names feeds;
  Findings findings;

  void lose(const std::string& sentence) { findings.notCarriedOver.push_back(sentence); }
  void note(const std::string& sentence) { findings.differences.push_back(sentence); }

  /// The name without the controllers that it is chained through.
  std::string unchained(std::string target) const;
  /// The same for a name that is commanded. The first of those controllers is fed from now on.
  std::string commanded(const std::string& target);
  Names commanded(Names targets);
  /// Refuses a list under `key` that names other joints than `joints`, since a plugin reads the joints it commands.
  void requireSameJoints(const std::string& key, const Names& joints) const;
  /// The stricter of an upper and a lower bound, as a magnitude. It says so if they differ.
  std::optional<double> stricter(const Names& keys);
  void setTimeout(const std::string& key, std::optional<double> usual);
};

/// Fills in the plugin, its parameters and its rate. Throws roco::ParameterError if there is no faithful counterpart.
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
