#include "loader/LibraryCopy.hpp"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

#include <algorithm>
#include <atomic>
#include <boost/algorithm/string/replace.hpp>
#include <boost/core/demangle.hpp>
#include <boost/dll/shared_library.hpp>
#include <cstring>
#include <map>

#include "loader/LibraryDependencies.hpp"
#include "loader/OriginStub.hpp"
#include "loader/PluginIndex.hpp"

namespace rocoma {
namespace {

namespace fs = std::filesystem;

/// What the process has loaded so far. Never destroyed, since a load that hangs may outlast `main`.
struct LoadHistory {
  std::mutex mutex;
  std::map<fs::path, std::weak_ptr<LibraryCopy>> copies;
  /// By library and symbol: the version that has defined it for good.
  std::map<std::pair<fs::path, std::string>, std::string> uniqueSymbols;
}& history = *new LoadHistory();

workers::FileDescriptor copyToMemory(int source, const std::string& name) {
  constexpr std::size_t kLongestName = 200;
  workers::FileDescriptor copy(memfd_create(name.substr(0, kLongestName).c_str(), MFD_CLOEXEC));
  ssize_t count = copy ? 1 : -1;
  while (count > 0) {
    count = sendfile(copy.get(), source, nullptr, std::size_t{1} << 30U);
  }
  workers::requireSuccess(count >= 0, "it cannot be copied to memory");
  return copy;
}

/// The dynamic linker answers a name that it knows with the library that it has, and descriptors are reused. So each
/// load spells the path in a way of its own.
std::string freshSpellingOf(const fs::path& file) {
  static std::atomic<unsigned> loads{0};
  std::string path = file.parent_path().string() + "/";
  for (unsigned bits = loads++; bits != 0; bits /= 2) {
    path += bits % 2 == 0 ? "./" : ".//";
  }
  return path + file.filename().string();
}

/// Whether a mangled name is from one of our own headers or their libraries, which a plugin's rebuild does not change.
bool isFromLibraryHeader(std::string_view symbol) {
  symbol.remove_prefix(std::min(symbol.find_first_not_of("_ZGVNK"), symbol.size()));
  return std::ranges::any_of(std::array{"S", "9__gnu_cxx", "5boost", "5Eigen", "4roco", "6rocoma"},
                             [&](const char* scope) { return symbol.starts_with(scope); });
}

void refuseOldStatics(const fs::path& library, const std::string& version, const LibraryFacts& facts) {
  const std::lock_guard lock(history.mutex);
  for (const std::string& symbol : facts.uniqueSymbols) {
    const auto known = history.uniqueSymbols.find({library, symbol});
    if (known != history.uniqueSymbols.end() && known->second != version && !isFromLibraryHeader(symbol)) {
      throw std::runtime_error("the new code would get the old build's " + boost::core::demangle(symbol.c_str()) +
                               "; compile with -fno-gnu-unique, as rocoma_add_plugin does");
    }
  }
}

/// Boost puts dlerror's text between words of its own and an error code that means nothing.
std::string dynamicLinkersWords(const std::string& what, const std::string& path) {
  const std::string lead = "(dlerror: ";
  const std::size_t begin = what.find(lead);
  const std::size_t end = what.rfind(')');
  const bool isWrapped = begin != std::string::npos && end > begin;
  return boost::replace_all_copy(isWrapped ? what.substr(begin + lead.size(), end - begin - lead.size()) : what,
                                 path + ": ", "");
}

}  // namespace

std::shared_ptr<LibraryCopy> LibraryCopy::of(const fs::path& library) try {
  const workers::FileDescriptor file = openLibraryFile(library);
  const std::string version = versionOfFile(file.get());
  std::shared_ptr<LibraryCopy> known;  // Outlives the lock, since unloading runs the library's code.
  const std::lock_guard lock(history.mutex);
  if (known = history.copies[library].lock(); known && known->version_ == version) {
    return known;
  }
  auto copy = std::make_shared<LibraryCopy>(library, copyToMemory(file.get(), library.filename()), version);
  if (versionOfFile(file.get()) != version) {
    throw std::runtime_error("it is being written; try again when the build is over");
  }
  history.copies[library] = copy;
  return copy;
} catch (const std::runtime_error& error) {
  throw PluginError(library.string() + " cannot be loaded: " + error.what());
}

LibraryCopy::LibraryCopy(fs::path library, workers::FileDescriptor file, std::string version)
    : library_(std::move(library)), file_(std::move(file)), version_(std::move(version)) {}

LibraryCopy::~LibraryCopy() = default;

const void* LibraryCopy::symbol(const std::string& name) try {
  const std::lock_guard lock(mutex_);
  if (!facts_) {
    facts_ = readLibraryFacts(file_.get());  // Loading a file that is cut short would be a SIGBUS.
  }
  const LibraryDependencies dependencies(*facts_);
  if (!loaded_) {
    refuseOldStatics(library_, version_, *facts_);
    load();
  }
  dependencies.requireUpToDate();
  return &loaded_->get<const char>(name);
} catch (const std::runtime_error& error) {
  throw PluginError(library_.string() + " cannot be loaded: " + error.what());
}

void LibraryCopy::load() {
  // The process id stands for `self`, for a debugger's sake. Profilers find no symbols in a copy.
  const char* const choice = std::getenv("ROCOMA_LOAD_IN_PLACE");
  const auto hasOrigin = [](const std::string& text) { return text.find("ORIGIN") != std::string::npos; };
  // $ORIGIN in the name of a needed library works only for the file itself.
  const bool loadsInPlace =
      (choice != nullptr && std::string_view(choice) == "1") || std::ranges::any_of(facts_->neededLibraries, hasOrigin);
  const auto pathOf = [](int file) { return fs::canonical("/proc/self") / "fd" / std::to_string(file); };
  const std::string path = freshSpellingOf(loadsInPlace ? library_ : pathOf(file_.get()));
  try {
    // Binding now finds an unresolved symbol here, and not in the middle of a tick.
    const auto mode = boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local;
    if (!loadsInPlace && hasOrigin(facts_->searchPath)) {
      stubFile_ = makeOriginStub(path, *facts_, library_.parent_path());
      stub_ = std::make_unique<boost::dll::shared_library>(freshSpellingOf(pathOf(stubFile_.get())), mode);
    }
    loaded_ = std::make_unique<boost::dll::shared_library>(path, mode);
  } catch (const std::exception& error) {
    throw std::runtime_error(dynamicLinkersWords(error.what(), path));
  }
  // Core files and dladdr get the name of the real file. The dynamic linker frees it.
  if (link_map* entry = nullptr; dlinfo(loaded_->native(), RTLD_DI_LINKMAP, static_cast<void*>(&entry)) == 0) {
    entry->l_name = strdup(library_.c_str());
  }
  const std::lock_guard lock(history.mutex);
  for (const std::string& symbol : facts_->uniqueSymbols) {
    history.uniqueSymbols.emplace(std::pair(library_, symbol), version_);
  }
}

}  // namespace rocoma
