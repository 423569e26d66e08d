#pragma once

#include <map>
#include <memory>
#include <optional>

#include "import/Findings.hpp"
#include "roco/Parameters.hpp"

namespace rocomad::importing {

/// One value of a ros2_control file.
struct Setting {
  /// The name of its node, from the root. It may have wildcards.
  Names node;
  /// With dots between the levels.
  std::string key;
  roco::Parameters value;
  /// The value, or the items of a list, with the launch substitutions that are known filled in.
  Names texts;
  bool isUsed = false;

  /// Its key, value and line.
  std::string describe() const;
};

/// The parameters of one ROS node. Reading marks a setting as used, and a bad value throws roco::ParameterError.
class Settings {
 public:
  /// In the order of the file. The settings must outlive this.
  explicit Settings(std::vector<Setting*> settings) : settings_(std::move(settings)) {}

  std::optional<std::string> text(const std::string& key) const;
  std::string requiredText(const std::string& key) const;
  Names names(const std::string& key) const;
  Names requiredNames(const std::string& key) const;
  /// None for NaN and infinity, with which ros2_control says that there is no value.
  std::optional<double> number(const std::string& key) const;
  /// None for zero too, and a negative value is refused.
  std::optional<double> positive(const std::string& key) const;
  double requiredPositive(const std::string& key) const;
  std::optional<bool> flag(const std::string& key) const;

  const std::vector<Setting*>& all() const { return settings_; }
  /// Keeps the settings that name this node out of the list of unused ones.
  void markAllUsed(const std::string& name) const;

 private:
  const Setting* use(const std::string& key) const;

  std::vector<Setting*> settings_;
};

}  // namespace rocomad::importing
