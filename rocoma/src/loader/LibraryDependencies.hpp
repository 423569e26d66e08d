#pragma once

#include <set>

#include "loader/LibraryFacts.hpp"

namespace rocoma {

/// The libraries that a plugin library needs, around one load of it. Any thread but the control thread.
/// Failures are std::runtime_error.
class LibraryDependencies {
 public:
  /// Before the load.
  explicit LibraryDependencies(const LibraryFacts& facts);

  /// After the load. The dynamic linker loads a needed library only once, however often it is rebuilt, so this refuses
  /// one whose file has changed since then. It leaves out those that the daemon itself runs on.
  void requireUpToDate() const;

 private:
  const LibraryFacts& facts_;
  const std::set<std::string> loadedBefore_;
};

}  // namespace rocoma
