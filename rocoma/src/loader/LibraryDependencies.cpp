#include "loader/LibraryDependencies.hpp"

#include <dlfcn.h>
#include <link.h>

#include <map>
#include <mutex>

namespace rocoma {
namespace {

std::set<std::string> loadedLibraries() {
  std::set<std::string> paths;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
        static_cast<std::set<std::string>*>(found)->insert(library->dlpi_name);
        return 0;
      },
      &paths);
  return paths;
}

/// Empty if no library of that name is loaded.
std::string loadedPathOf(const std::string& name) {
  const std::unique_ptr<void, int (*)(void*)> handle(dlopen(name.c_str(), RTLD_LAZY | RTLD_NOLOAD), dlclose);
  link_map* entry = nullptr;
  return handle && dlinfo(handle.get(), RTLD_DI_LINKMAP, static_cast<void*>(&entry)) == 0 ? entry->l_name : "";
}

/// Never destroyed, since a load that hangs may outlast `main`.
struct KnownDependencies {
  struct File {
    std::string version;
    std::vector<std::string> neededLibraries;
  };

  const std::set<std::string> ofDaemon = loadedLibraries();
  std::mutex mutex;
  std::map<std::string, File> files;

  static KnownDependencies& instance() {
    static KnownDependencies& known = *new KnownDependencies();
    return known;
  }
};

}  // namespace

LibraryDependencies::LibraryDependencies(const LibraryFacts& facts) : facts_(facts), loadedBefore_(loadedLibraries()) {
  KnownDependencies::instance();
}

void LibraryDependencies::requireUpToDate() const {
  KnownDependencies& known = KnownDependencies::instance();
  std::set<std::string> seen;
  for (std::vector<std::string> waiting = facts_.neededLibraries; !waiting.empty();) {
    const std::string path = loadedPathOf(waiting.back());
    waiting.pop_back();
    if (path.empty() || known.ofDaemon.contains(path) || !seen.insert(path).second) {
      continue;
    }
    const workers::FileDescriptor file = openLibraryFile(path);
    const std::lock_guard lock(known.mutex);
    if (!loadedBefore_.contains(path) || !known.files.contains(path)) {
      known.files[path] = {versionOfFile(file.get()), readLibraryFacts(file.get()).neededLibraries};
    }
    const auto& [version, deeper] = known.files.at(path);
    if (version != versionOfFile(file.get())) {
      throw std::runtime_error(path + " has changed, and its old build is still in use; unload all that need it, " +
                               "link it statically, or set isolate: true");
    }
    waiting.insert(waiting.end(), deeper.begin(), deeper.end());
  }
}

}  // namespace rocoma
