#include "loader/PluginIndex.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <set>
#include <string_view>

#include <boost/dll/runtime_symbol_info.hpp>

#include "loader/LibraryFacts.hpp"
#include "message_logger/message_logger.hpp"
#include "rocoma/detail/PluginDescriptor.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

namespace fs = std::filesystem;
using text::quote;

struct KindNames {
  std::string_view inSymbol;
  std::string_view inWords;
};
constexpr std::array<KindNames, 7> kKinds = {{{"controller", "a controller"},
                                              {"emergency", "an emergency controller"},
                                              {"failproof", "a failproof controller"},
                                              {"robot", "a robot"},
                                              {"module", "a shared module"},
                                              {"hardware", "a hardware component"},
                                              {"transmission", "a transmission"}}};

const KindNames& namesOf(PluginKind kind) { return kKinds.at(static_cast<std::size_t>(kind)); }

std::string inWords(std::string_view kindInSymbol) {
  const auto* found = std::ranges::find(kKinds, kindInSymbol, &KindNames::inSymbol);
  return std::string(found != kKinds.end() ? found->inWords : kindInSymbol);
}

}  // namespace

fs::path installedFilesFolder() {
  return fs::weakly_canonical(boost::dll::this_line_location().string()).parent_path() / "rocoma";
}

PluginIndex::PluginIndex(std::vector<fs::path> folders) : folders_(std::move(folders)) {
  folders_.push_back(installedFilesFolder() / "plugins");
  std::set<fs::path> seen;
  for (const fs::path& folder : folders_) {
    std::error_code error;
    std::set<fs::path> libraries;
    for (fs::directory_iterator file(folder, error); !error && file != fs::directory_iterator();
         file.increment(error)) {
      if (file->path().extension() == ".so") {
        libraries.insert(fs::absolute(file->path()));
      }
    }
    if (error) {
      warnings_.push_back("the plugin path " + folder.string() + " was skipped: " + error.message());
    }
    for (const fs::path& library : libraries) {
      if (const fs::path real = fs::canonical(library, error); error || seen.insert(real).second) {
        addLibrary(library);
      }
    }
  }
}

void PluginIndex::addLibrary(const fs::path& library) {
  try {
    for (const std::string& symbol : readLibraryFacts(openLibraryFile(library).get()).pluginSymbols) {
      const std::size_t kindAt = symbol.find('_', kPluginSymbolPrefix.size()) + 1;
      const std::size_t nameAt = symbol.find('_', kindAt) + 1;
      if (kindAt != 0 && nameAt != 0) {
        Entry& entry = entries_.emplace_back();
        entry.location = {symbol.substr(nameAt), library, symbol};
        entry.kind = symbol.substr(kindAt, nameAt - 1 - kindAt);
        entry.abiVersion = symbol.substr(kPluginSymbolPrefix.size(), kindAt - 1 - kPluginSymbolPrefix.size());
      }
    }
  } catch (const std::runtime_error& error) {
    warnings_.push_back(library.string() + " was skipped: " + error.what());
  }
}

PluginLocation PluginIndex::find(const std::string& name, PluginKind kind) const {
  const auto matches = [&](const Entry& entry) {
    return entry.location.name == name && entry.kind == namesOf(kind).inSymbol;
  };
  const auto first = std::ranges::find_if(entries_, matches);
  if (first == entries_.end()) {
    refuseUnknown(name, kind);
  }
  const fs::path& library = first->location.library;
  if (const std::string ours = std::to_string(ROCOMA_ABI_VERSION); first->abiVersion != ours) {
    throw PluginError(library.string() + " has " + quote(name) + " with ABI version " + first->abiVersion +
                      ", and this rocoma has ABI version " + ours + "; rebuild the plugin against this installation");
  }
  if (const auto second = std::find_if(first + 1, entries_.end(), matches); second != entries_.end()) {
    const std::string both = library.string() + " and " + second->location.library.string();
    if (second->location.library.parent_path() == library.parent_path()) {
      throw PluginError(both + " both export " + quote(name) + "; remove the one that is out of date");
    }
    MELO_WARN_STREAM(both << " both export " << quote(name) << "; the first is used");
  }
  return first->location;
}

void PluginIndex::refuseUnknown(const std::string& name, PluginKind kind) const {
  std::vector<std::string> candidates;
  for (const Entry& entry : entries_) {
    if (entry.location.name == name) {
      throw PluginError(entry.location.library.string() + " exports " + quote(name) + " as " + inWords(entry.kind) +
                        ", and " + std::string(namesOf(kind).inWords) + " is needed here");
    }
    if (entry.kind == namesOf(kind).inSymbol) {
      candidates.push_back(entry.location.name);
    }
  }
  std::string message = "no library exports a plugin " + quote(name) + "; " + text::suggest(name, candidates);
  message += "\n  a library of your own needs its folder in plugin_paths";
  // The build leaves such a note for each optional plugin that it has left out.
  if (std::ifstream note(folders_.back() / (name + ".left-out")); note) {
    std::getline(note, message);
  }
  for (const fs::path& folder : folders_) {
    message += "\n  looked in " + folder.string();
  }
  for (const std::string& warning : warnings_) {
    message += "\n  " + warning;
  }
  throw PluginError(message);
}

}  // namespace rocoma
