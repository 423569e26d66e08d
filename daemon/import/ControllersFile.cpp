#include "import/ControllersFile.hpp"

#include <algorithm>
#include <sstream>

#include "import/Substitutions.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "system/Assembly.hpp"
#include "text/TextFile.hpp"

namespace rocomad::importing {
namespace {

using Node = roco::detail::ParameterNode;

bool isWildcard(const std::string& part) { return part == "*" || part == "**"; }

Names extended(Names name, const std::string& path) {
  std::istringstream parts(path);
  for (std::string part; std::getline(parts, part, '/');) {
    if (!part.empty()) {
      name.push_back(part);
    }
  }
  return name;
}

/// `*` stands for one level, and `**` for any number of them.
bool matches(const Names& pattern, const Names& name) {
  std::vector<bool> fits(name.size() + 1);  // Whether the pattern so far fits this many levels.
  fits[0] = true;
  for (const std::string& part : pattern) {
    std::vector<bool> next(fits.size());
    next[0] = part == "**" && fits[0];
    for (std::size_t i = 1; i < fits.size(); ++i) {
      next[i] = part == "**" ? fits[i] || next[i - 1] : fits[i - 1] && (part == "*" || part == name[i - 1]);
    }
    fits = std::move(next);
  }
  return fits.back();
}

std::string pathOf(const Names& name) { return boost::join(name, "/"); }

bool isMap(const std::shared_ptr<Node>& node) { return node->kind == Node::Kind::Map; }

}  // namespace

ControllersFile::ControllersFile(const std::filesystem::path& file, const Names& joints, Findings& findings) {
  const roco::Parameters root = rocoma::parseRosYaml(text::readFileBytes(file, rocoma::kMaxYamlBytes), file.string());
  if (root.isMap()) {
    addNodes(root.node(), {}, findings);
  }
  if (settings_.empty()) {
    throw roco::ParameterError(file.string() +
                               ": this is not a ros2_control file, since it has no values under ros__parameters");
  }
  resolveSubstitutions(settings_, joints, findings);
  chooseNamespace();
}

void ControllersFile::addNodes(const Node& map, const Names& name, Findings& findings) {
  for (const auto& child : map.children) {
    if (!isMap(child)) {
      if (child->kind != Node::Kind::Null) {
        findings.notCarriedOver.push_back(child->path + " (line " + std::to_string(child->line) +
                                          ") is not under ros__parameters");
      }
    } else if (child->key == "ros__parameters" && !name.empty()) {
      addSettings(*child, name, "");
    } else {
      addNodes(*child, extended(name, child->key), findings);
    }
  }
}

void ControllersFile::addSettings(const Node& parent, const Names& node, const std::string& prefix) {
  for (const auto& child : parent.children) {
    const std::string key = prefix + child->key;
    // ROS reads a map in a list as if there were no list. The GPIO controller's examples rely on that.
    if (isMap(child) || std::ranges::any_of(child->children, isMap)) {
      addSettings(*child, node, child->key.empty() ? prefix : key + ".");
    } else if (child->kind != Node::Kind::Null) {
      Names texts = child->kind == Node::Kind::Scalar ? Names{child->text} : Names();
      for (const auto& item : child->children) {
        texts.push_back(item->text);
      }
      settings_.push_back({node, key, roco::Parameters(child), texts});
    }
  }
}

void ControllersFile::chooseNamespace() {
  const auto rank = [](const Setting& setting) {
    const bool hasWildcard = std::ranges::any_of(setting.node, isWildcard);
    return std::tuple(hasWildcard, isWildcard(setting.node.back()), setting.node.back() != kManager);
  };
  const Names& node = std::ranges::min_element(settings_, {}, rank)->node;
  namespace_.assign(node.begin(), node.end() - 1);
}

Settings ControllersFile::settingsOf(const std::string& name) {
  const Names fullName = extended(namespace_, name);
  std::vector<Setting*> own;
  for (Setting& setting : settings_) {
    if (matches(setting.node, fullName)) {
      own.push_back(&setting);
    }
  }
  return Settings(std::move(own));
}

Names ControllersFile::controllerNames() {
  Names names;
  const auto add = [&](const std::string& name) {
    if (!name.empty() && name != kManager && !isWildcard(name) && std::ranges::count(names, name) == 0) {
      names.push_back(name);
    }
  };
  for (const Setting& setting : settings_) {
    if (setting.key.ends_with(".type") && matches(setting.node, extended(namespace_, kManager))) {
      add(setting.key.substr(0, setting.key.rfind('.')));
    } else if (matches(setting.node, extended(namespace_, setting.node.back()))) {
      add(setting.node.back());
    }
  }
  return names;
}

std::optional<std::string> ControllersFile::typeOf(const std::string& name) {
  const auto declared = manager().text(name + ".type");
  const auto own = settingsOf(name).text("type");
  if (declared && own && declared != own) {
    throw roco::ParameterError("it has two types, " + *declared + " and " + *own + "; keep one");
  }
  return declared ? declared : own;
}

void ControllersFile::listUnused(Findings& findings) const {
  for (const Setting& setting : settings_) {
    if (!setting.isUsed) {
      const bool isHere = matches(setting.node, extended(namespace_, setting.node.back()));
      findings.notCarriedOver.push_back((isHere ? setting.node.back() : pathOf(setting.node)) + ": " +
                                        setting.describe() +
                                        (isHere ? "" : " is outside the imported namespace /" + pathOf(namespace_)));
    }
  }
}

}  // namespace rocomad::importing
