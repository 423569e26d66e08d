#include "MjcfSchema.hpp"

#include <algorithm>
#include <functional>
#include <stdexcept>

#include <mujoco/mujoco.h>

namespace rocoma_plugins {
namespace {

struct Rule {
  std::string tag;
  bool nests = false;
  std::set<std::string> attributes;
  std::vector<Rule> children;

  const Rule* find(std::string_view name) const {
    const std::string_view wanted = name == "worldbody" ? "body" : name;
    if (nests && wanted == tag) {
      return this;
    }
    const auto child = std::ranges::find(children, wanted, &Rule::tag);
    return child != children.end() ? &*child : nullptr;
  }
};

/// MuJoCo prints an element as `tag (*) attributes`, indented by its depth. Further lines have more attributes.
Rule readSchema() {
  std::string text(std::size_t{1} << 20, '\0');
  mj_printSchema(nullptr, text.data(), static_cast<int>(text.size()), 0, 0);
  text.resize(text.find('\0'));
  Rule top;
  std::vector<Rule*> open = {&top};
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    if (line.find(" (") != std::string::npos) {
      open.resize(line.find_first_not_of(' ') / 3 + 1);
      Rule& rule = *open.emplace_back(&open.back()->children.emplace_back());
      std::string count;
      words >> rule.tag >> count;
      rule.tag = rule.tag == "(world)body" ? "body" : rule.tag;
      rule.nests = count == "(R)";
    }
    for (std::string attribute; words >> attribute;) {
      open.back()->attributes.insert(attribute);
    }
  }
  return top.children.at(0);
}

/// The attribute is empty if the whole element is unknown.
using Visitor = std::function<void(XMLElement& element, const std::string& attribute)>;

void visitUnknown(XMLElement& element, const Rule& rule, const Visitor& visit) {
  for (const auto* next = element.FirstAttribute(); next != nullptr;) {
    const std::string name = std::exchange(next, next->Next())->Name();
    if (!rule.attributes.contains(name)) {
      visit(element, name);
    }
  }
  for (XMLElement* child : childrenOf(element)) {
    const Rule* const inner = rule.find(child->Name());
    inner != nullptr ? visitUnknown(*child, *inner, visit) : visit(*child, "");
  }
}

bool makesShapes(XMLElement& element, const std::string& attribute) {
  static const std::set<std::string> kTags = {"frame",     "replicate", "attach", "flexcomp", "flex",      "composite",
                                              "worldbody", "body",      "geom",   "joint",    "freejoint", "inertial"};
  const std::string_view tag = element.Name();
  if (!attribute.empty()) {
    return tag == "composite" || (tag == "mesh" && attribute == "builtin") || attribute == "elevation";
  }
  return kTags.contains(element.Name()) || std::string_view(element.Parent()->Value()) == "mesh" ||
         std::ranges::any_of(descendantsOf(element), [](const auto* inner) { return kTags.contains(inner->Name()); });
}

std::string describe(const XMLElement& element, const std::string& attribute) {
  const std::string tag = std::string("<") + element.Name() + ">";
  return std::string("MuJoCo ") + mj_versionString() + " does not know " +
         (attribute.empty() ? tag + " in <" + element.Parent()->Value() + ">" : "'" + attribute + "' of " + tag);
}

}  // namespace

void dropDrawing(XMLElement& root) {
  static const std::set<std::string> kTags = {"visual",   "statistic", "custom", "texture",
                                              "material", "light",     "camera", "skin"};
  for (XMLElement* child : childrenOf(root)) {
    if (kTags.contains(child->Name())) {
      erase(child);
      continue;
    }
    for (const char* attribute : {"material", "rgba", "texturedir"}) {
      child->DeleteAttribute(attribute);
    }
    dropDrawing(*child);
  }
}

void refuseUnknownShapes(XMLElement& root) {
  visitUnknown(root, readSchema(), [](XMLElement& element, const std::string& attribute) {
    if (makesShapes(element, attribute)) {
      throw std::runtime_error(describe(element, attribute) +
                               ", which makes or places bodies or shapes; write them out, or build with MuJoCo 3");
    }
  });
}

void dropUnknown(XMLElement& root, Warnings& warnings) {
  visitUnknown(root, readSchema(), [&](XMLElement& element, const std::string& attribute) {
    warnings.insert(describe(element, attribute) + ", so it is left out");
    attribute.empty() ? erase(&element) : element.DeleteAttribute(attribute.c_str());
  });
}

}  // namespace rocoma_plugins
