#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include "loader/LibraryCopy.hpp"

namespace rocoma {

/// A plugin that cannot be loaded, with the path and the reason.
class PluginError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class PluginKind : std::uint8_t { Controller, Emergency, Failproof, Robot, Module, Hardware, Transmission };

struct PluginLocation {
  std::string name;
  std::filesystem::path library;
  std::string symbol;
  /// If not set, the library as it is now.
  std::shared_ptr<LibraryCopy> copy;
};

/// Which library exports which plugin, found without running any of their code.
/// Any thread but the control thread.
class PluginIndex {
 public:
  /// Looks at the `.so` files directly in each folder, and then at the shipped plugins. An earlier folder wins.
  explicit PluginIndex(std::vector<std::filesystem::path> folders);

  /// Throws PluginError if there is no such plugin of this kind and ABI version, or if one folder has it twice.
  PluginLocation find(const std::string& name, PluginKind kind) const;

  /// What was skipped, and why.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct Entry {
    PluginLocation location;
    std::string kind;
    std::string abiVersion;
  };

  void addLibrary(const std::filesystem::path& library);
  [[noreturn]] void refuseUnknown(const std::string& name, PluginKind kind) const;

  std::vector<std::filesystem::path> folders_;
  std::vector<Entry> entries_;
  std::vector<std::string> warnings_;
};

/// The folder that holds what was installed with this library, wherever the installation has been moved. Any thread.
std::filesystem::path installedFilesFolder();

}  // namespace rocoma
