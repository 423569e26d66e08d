#include "MjcfIncludes.hpp"

#include <algorithm>
#include <stdexcept>

#include "Compile.hpp"

namespace rocoma_plugins {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kDeepestInclude = 16;
constexpr std::size_t kMostIncludes = 1000;
constexpr std::uintmax_t kMostIncludedBytes = std::uintmax_t{32} << 20;
/// On an asset, until its path is resolved: the folder of the file that it is written in.
constexpr const char* kFolderAttribute = "rocoma_folder";

fs::path firstExisting(const std::vector<fs::path>& candidates, const std::string& kind) {
  for (const fs::path& candidate : candidates) {
    if (std::error_code error; fs::is_regular_file(candidate, error)) {
      return candidate;
    }
  }
  throw std::runtime_error("the " + kind + " file " + candidates.front().string() + " is missing");
}

class Includer {
 public:
  explicit Includer(const fs::path& path) : chain_{path} {}

  void expand(XMLElement& parent) {
    for (XMLElement* child : childrenOf(parent)) {
      const std::string_view tag = child->Name();
      if (tag == "include") {
        replace(*child);
        continue;
      }
      if ((tag == "mesh" || tag == "hfield") && child->Attribute("file") != nullptr) {
        child->SetAttribute(kFolderAttribute, chain_.back().parent_path().c_str());
      }
      expand(*child);
    }
  }

 private:
  void replace(XMLElement& include) {
    const std::string name = attributeOf(&include, "file");
    const fs::path file =
        firstExisting({chain_.front().parent_path() / name, chain_.back().parent_path() / name}, "included");
    admit(file);
    tinyxml2::XMLDocument document;
    if (document.Parse(contentsOf(file).c_str()) != tinyxml2::XML_SUCCESS || document.RootElement() == nullptr) {
      throw std::runtime_error("the included file " + file.string() + " is not valid XML: " + document.ErrorStr());
    }
    chain_.push_back(file);
    expand(*document.RootElement());
    chain_.pop_back();
    tinyxml2::XMLNode* last = &include;
    for (const XMLElement* child : childrenOf(*document.RootElement())) {
      last = include.Parent()->InsertAfterChild(last, child->DeepClone(include.GetDocument()));
    }
    erase(&include);
  }

  void admit(const fs::path& file) {
    std::error_code error;
    if (std::ranges::any_of(chain_, [&](const fs::path& outer) { return fs::equivalent(outer, file, error); })) {
      throw std::runtime_error("the file " + file.string() + " includes itself");
    }
    bytes_ += fs::file_size(file);
    if (chain_.size() > kDeepestInclude || ++count_ > kMostIncludes || bytes_ > kMostIncludedBytes) {
      throw std::runtime_error("with " + file.string() +
                               ", the includes exceed the limit of 16 levels, 1000 files or 32 MiB");
    }
  }

  /// From the main file to the one that is being read.
  std::vector<fs::path> chain_;
  std::size_t count_ = 0;
  std::uintmax_t bytes_ = 0;
};

void resolveAssets(XMLElement& root, const fs::path& folder) {
  const fs::path meshFolder = settingOf(root, "compiler", "meshdir", settingOf(root, "compiler", "assetdir"));
  const bool stripsPaths = settingOf(root, "compiler", "strippath") == "true";
  for (XMLElement* asset : elementsIn(root, "asset")) {
    if (asset->Attribute(kFolderAttribute) == nullptr) {
      continue;
    }
    const fs::path ownFolder = attributeOf(asset, kFolderAttribute);
    std::string written = attributeOf(asset, "file");
    std::ranges::replace(written, '\\', '/');
    const fs::path name = stripsPaths ? fs::path(written).filename() : fs::path(written);
    const fs::path file =
        firstExisting({folder / meshFolder / name, ownFolder / meshFolder / name, ownFolder / name}, asset->Name());
    asset->DeleteAttribute(kFolderAttribute);
    asset->SetAttribute("file", file.c_str());
    if (attributeOf(asset, "name").empty()) {
      asset->SetAttribute("name", name.stem().c_str());
    }
  }
  for (XMLElement* compiler : childrenOf(root, "compiler")) {
    for (const char* applied : {"assetdir", "meshdir", "strippath"}) {
      compiler->DeleteAttribute(applied);
    }
  }
}

}  // namespace

void resolveFiles(XMLElement& root, const fs::path& path) {
  const fs::path file = fs::absolute(path);
  Includer(file).expand(root);
  resolveAssets(root, file.parent_path());
}

}  // namespace rocoma_plugins
