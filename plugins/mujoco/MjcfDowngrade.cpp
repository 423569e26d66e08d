#include "MjcfDowngrade.hpp"

#include <algorithm>
#include <stdexcept>

#include "MjcfDefaults.hpp"
#include "MjcfMeshes.hpp"
#include "MjcfSchema.hpp"

namespace rocoma_plugins {
namespace {

// MuJoCo 3 finds room as it runs. MuJoCo 2 has room for 100 contacts, and leaves out the rest.
constexpr int kLeastContacts = 500;
constexpr int kLeastConstraintRows = 2000;
constexpr int kLeastStack = 4'000'000;  // Numbers. The default grows with the square of the rows.

std::map<std::string, roco::Range> takeJointEfforts(XMLElement& root) {
  const MjcfDefaults defaults(root);
  std::map<std::string, roco::Range> efforts;
  for (const XMLElement* joint : elementsIn(root, "worldbody", "joint")) {
    const std::string name = attributeOf(joint, "name");
    const std::string limited = defaults.valueOf(*joint, "actuatorfrclimited", "auto");
    const std::vector<double> range = numbersOf(defaults.valueOf(*joint, "actuatorfrcrange", "0 0"));
    if (limited == "false" || (limited == "auto" && range == std::vector{0.0, 0.0})) {
      continue;
    }
    if (range.size() != 2 || range[0] >= range[1] || (limited != "true" && limited != "auto")) {
      throw std::runtime_error("the joint '" + name +
                               "' needs two rising numbers as actuatorfrcrange, and true, false or auto as "
                               "actuatorfrclimited");
    }
    efforts[name] = {range[0], range[1]};
  }
  for (XMLElement* joint : descendantsOf(root, "joint")) {
    joint->DeleteAttribute("actuatorfrclimited");
    joint->DeleteAttribute("actuatorfrcrange");
  }
  return efforts;
}

/// MuJoCo 2 refuses any keyframe that does not fit the model exactly, so it gets none.
std::vector<double> takeHome(XMLElement& root) {
  const std::vector<XMLElement*> keys = elementsIn(root, "keyframe", "key");
  const auto home = std::ranges::find(keys, "home", [](const XMLElement* key) { return attributeOf(key, "name"); });
  const std::string positions = keys.empty() ? "" : attributeOf(home != keys.end() ? *home : keys.front(), "qpos");
  std::ranges::for_each(childrenOf(root, "keyframe"), erase);
  return numbersOf(positions);
}

/// Actuators stay only for their limits, so any servo can stand in for another.
void simplifyActuators(XMLElement& root) {
  const MjcfDefaults defaults(root);
  const std::vector<double> disabled = numbersOf(settingOf(root, "option", "actuatorgroupdisable"));
  for (XMLElement* section : childrenOf(root, "actuator")) {
    for (XMLElement* actuator : childrenOf(*section)) {
      const std::string tag = actuator->Name();
      if (std::ranges::count(disabled, defaults.numberOf(*actuator, "group", 0.0)) > 0) {
        erase(actuator);
        continue;
      }
      if (defaults.numberOf(*actuator, "inheritrange", 0.0) > 0.0 && tag != "motor" &&
          defaults.valueOf(*actuator, "ctrlrange").empty()) {
        actuator->SetAttribute("ctrllimited", "false");
      }
      if (tag == "plugin" || tag == "intvelocity") {
        actuator->SetName("position");
        actuator->DeleteChildren();
        for (const char* attribute : {"plugin", "instance", "actrange", "actlimited", "actdim", "dyntype", "dynprm"}) {
          actuator->DeleteAttribute(attribute);
        }
      }
    }
  }
  for (XMLElement* option : childrenOf(root, "option")) {
    option->DeleteAttribute("actuatorgroupdisable");
  }
}

/// MuJoCo 2 wants the actuators that have a state after all others.
void sortActuators(XMLElement& root) {
  const MjcfDefaults defaults(root);
  const std::vector<XMLElement*> actuators = elementsIn(root, "actuator");
  XMLElement& last = append(root, "actuator");
  for (XMLElement* actuator : actuators) {
    const std::string_view tag = actuator->Name();
    if (tag == "cylinder" || tag == "muscle" ||
        (tag == "general" && defaults.valueOf(*actuator, "dyntype", "none") != "none")) {
      last.InsertEndChild(actuator);
    }
  }
}

void translateValues(XMLElement& root, Warnings& warnings) {
  for (XMLElement* element : descendantsOf(root)) {
    if (attributeOf(element, "integrator") == "implicitfast") {  // A cheaper approximation of `implicit`.
      element->SetAttribute("integrator", "implicit");
    }
    if (attributeOf(element, "dyntype") == "filterexact") {
      element->SetAttribute("dyntype", "filter");
    }
    if (const std::vector<double> lengths = numbersOf(attributeOf(element, "springlength")); lengths.size() == 2) {
      element->SetAttribute("springlength", lengths[1]);
      if (lengths[0] != lengths[1]) {
        warnings.insert("this MuJoCo has no slack in a tendon's spring, so only the second 'springlength' is used");
      }
    }
  }
}

void setCompilerAndSizes(XMLElement& root) {
  for (XMLElement* lengthRange : elementsIn(root, "compiler", "lengthrange")) {
    erase(lengthRange);
  }
  // MuJoCo 2 would lose the mass of what it discards, and the names of the bodies that it fuses.
  XMLElement& compiler = append(root, "compiler",
                                {{"autolimits", settingOf(root, "compiler", "autolimits", "true")},
                                 {"discardvisual", "false"},
                                 {"fusestatic", "false"}});
  append(compiler, "lengthrange", {{"mode", "none"}});  // Only a muscle that is turned on needs that search.

  std::map<std::string, int> sizes = {
      {"nconmax", kLeastContacts}, {"njmax", kLeastConstraintRows}, {"nstack", kLeastStack}};
  for (XMLElement* size : childrenOf(root, "size")) {
    size->DeleteAttribute("memory");
    for (auto& [name, least] : sizes) {
      least = std::max(least, size->IntAttribute(name.c_str()));
    }
  }
  XMLElement& size = append(root, "size");
  for (const auto& [name, least] : sizes) {
    size.SetAttribute(name.c_str(), least);
  }
}

}  // namespace

MjcfRemainder downgrade(XMLElement& root, Warnings& warnings) {
  dropDrawing(root);
  simplifyMeshes(root, warnings);
  refuseUnknownShapes(root);
  MjcfRemainder remainder{takeJointEfforts(root), takeHome(root), rewriteSiteConstraints(root)};
  simplifyActuators(root);
  sortActuators(root);
  translateValues(root, warnings);
  setCompilerAndSizes(root);
  dropUnknown(root, warnings);
  std::ranges::for_each(childrenOf(root, "sensor"), erase);  // Nothing reads them, and they can name what is gone.
  return remainder;
}

}  // namespace rocoma_plugins
