#include "MjcfDefaults.hpp"

namespace rocoma_plugins {
namespace {

/// A class has one set of values for all kinds of actuator.
std::string kindOf(const XMLElement& element) {
  static const std::set<std::string> kActuators = {"motor",    "position", "velocity", "intvelocity", "damper",
                                                   "cylinder", "muscle",   "adhesion", "plugin"};
  return kActuators.contains(element.Name()) ? "general" : element.Name();
}

std::string classOf(const XMLElement& element) {
  std::string name = attributeOf(&element, "class");
  for (const tinyxml2::XMLNode* outer = element.Parent(); name.empty() && outer != nullptr; outer = outer->Parent()) {
    name = attributeOf(outer->ToElement(), "childclass");
  }
  return name;
}

}  // namespace

MjcfDefaults::MjcfDefaults(XMLElement& root) {
  for (XMLElement* section : childrenOf(root, "default")) {
    read(*section, main_);
  }
}

void MjcfDefaults::read(XMLElement& section, Values& values) {
  for (const XMLElement* child : childrenOf(section)) {
    for (const auto* attribute = child->FirstAttribute(); attribute != nullptr; attribute = attribute->Next()) {
      values[{kindOf(*child), attribute->Name()}] = attribute->Value();
    }
  }
  for (XMLElement* inner : childrenOf(section, "default")) {
    read(*inner, classes_[attributeOf(inner, "class")] = values);
  }
}

std::string MjcfDefaults::valueOf(const XMLElement& element, const char* attribute, const std::string& fallback) const {
  if (const char* const own = element.Attribute(attribute)) {
    return own;
  }
  const auto named = classes_.find(classOf(element));
  const Values& values = named != classes_.end() ? named->second : main_;
  const auto value = values.find({kindOf(element), attribute});
  return value != values.end() ? value->second : fallback;
}

double MjcfDefaults::numberOf(const XMLElement& element, const char* attribute, double fallback) const {
  const std::vector<double> numbers = numbersOf(valueOf(element, attribute));
  return numbers.empty() ? fallback : numbers.front();
}

}  // namespace rocoma_plugins
