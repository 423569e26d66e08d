// Small helpers for editing a description. Set-up only.
#pragma once

#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <tinyxml2.h>

namespace rocoma_plugins {

using tinyxml2::XMLElement;

/// What the user is to be told about a rewritten description, each sentence once.
using Warnings = std::set<std::string>;

/// All children if `tag` is null.
inline std::vector<XMLElement*> childrenOf(XMLElement& parent, const char* tag = nullptr) {
  std::vector<XMLElement*> children;
  for (XMLElement* child = parent.FirstChildElement(tag); child != nullptr; child = child->NextSiblingElement(tag)) {
    children.push_back(child);
  }
  return children;
}

/// In the order of the file, so each element comes before those in it. All of them if `tag` is empty.
inline std::vector<XMLElement*> descendantsOf(XMLElement& parent, std::string_view tag = {}) {
  std::vector<XMLElement*> found;
  for (XMLElement* child : childrenOf(parent)) {
    if (tag.empty() || tag == child->Name()) {
      found.push_back(child);
    }
    const std::vector<XMLElement*> deeper = descendantsOf(*child, tag);
    found.insert(found.end(), deeper.begin(), deeper.end());
  }
  return found;
}

/// The descendants of each `section` of `root`. An MJCF file can repeat a section.
inline std::vector<XMLElement*> elementsIn(XMLElement& root, const char* section, std::string_view tag = {}) {
  std::vector<XMLElement*> found;
  for (XMLElement* part : childrenOf(root, section)) {
    const std::vector<XMLElement*> more = descendantsOf(*part, tag);
    found.insert(found.end(), more.begin(), more.end());
  }
  return found;
}

inline std::string attributeOf(const XMLElement* element, const char* name) {
  return element != nullptr && element->Attribute(name) != nullptr ? element->Attribute(name) : "";
}

/// An attribute of a repeated section, where the last one applies.
inline std::string settingOf(XMLElement& root, const char* section, const char* name, std::string value = "") {
  for (const XMLElement* part : childrenOf(root, section)) {
    if (const char* const given = part->Attribute(name)) {
      value = given;
    }
  }
  return value;
}

inline XMLElement& append(XMLElement& parent, const char* tag,
                          std::initializer_list<std::pair<const char*, std::string>> attributes = {}) {
  XMLElement& child = *parent.InsertNewChildElement(tag);
  for (const auto& [name, value] : attributes) {
    child.SetAttribute(name, value.c_str());
  }
  return child;
}

inline void erase(XMLElement* element) { element->Parent()->DeleteChild(element); }

inline std::string textOf(const tinyxml2::XMLDocument& document) {
  tinyxml2::XMLPrinter printer;
  document.Print(&printer);
  return printer.CStr();
}

/// Throws std::runtime_error if `text` has anything but numbers.
inline std::vector<double> numbersOf(const std::string& text) {
  std::vector<double> numbers;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    std::istringstream digits(word);
    if (!(digits >> numbers.emplace_back()) || !digits.eof()) {
      throw std::runtime_error("'" + word + "' is not a number");
    }
  }
  return numbers;
}

}  // namespace rocoma_plugins
