#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "loader/LibraryFacts.hpp"

namespace boost::dll {
class shared_library;  // NOLINT(readability-identifier-naming): Boost's name.
}

namespace rocoma {

/// A plugin library as it was at one moment, in memory. Plugins run from such a copy, so that overwriting the file
/// cannot pull code from under the loop, and so that the old and the new build can be loaded side by side.
/// Any thread but the control thread. Every failure is a PluginError.
class LibraryCopy {
 public:
  /// All who ask get the same copy, for as long as the file has not changed.
  static std::shared_ptr<LibraryCopy> of(const std::filesystem::path& library);

  /// `file` holds the bytes, and `version` tells them from those of another build.
  LibraryCopy(std::filesystem::path library, workers::FileDescriptor file, std::string version = {});
  ~LibraryCopy();

  int file() const { return file_.get(); }
  /// Loads the library if it is not loaded yet, which runs its code.
  const void* symbol(const std::string& name);

 private:
  void load();

  const std::filesystem::path library_;
  const workers::FileDescriptor file_;
  const std::string version_;
  std::mutex mutex_;
  std::optional<LibraryFacts> facts_;
  workers::FileDescriptor stubFile_;  // A debugger opens it by its path.
  std::unique_ptr<boost::dll::shared_library> stub_;
  std::unique_ptr<boost::dll::shared_library> loaded_;
};

}  // namespace rocoma
