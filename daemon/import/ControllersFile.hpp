#pragma once

#include <filesystem>

#include "import/Settings.hpp"

namespace rocomad::importing {

/// A ros2_control file, as the first controller manager in it would see it. Throws roco::ParameterError.
class ControllersFile {
 public:
  ControllersFile(const std::filesystem::path& file, const Names& joints, Findings& findings);

  Settings manager() { return settingsOf(kManager); }
  Settings settingsOf(const std::string& name);
  /// Those that have a type or a section, in the order of the file.
  Names controllerNames();
  std::optional<std::string> typeOf(const std::string& name);
  /// Adds each setting that nothing has read.
  void listUnused(Findings& findings) const;

 private:
  static constexpr const char* kManager = "controller_manager";

  void addNodes(const roco::detail::ParameterNode& map, const Names& name, Findings& findings);
  void addSettings(const roco::detail::ParameterNode& parent, const Names& node, const std::string& prefix);
  void chooseNamespace();

  std::vector<Setting> settings_;
  Names namespace_;
};

}  // namespace rocomad::importing
