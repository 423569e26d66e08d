#include "robot/urdf/UrdfDocument.hpp"

#include <string_view>
#include <utility>

#include "text/Names.hpp"
#include "text/TextFile.hpp"

namespace rocoma {
namespace {

std::string print(const tinyxml2::XMLElement& element) {
  tinyxml2::XMLPrinter printer(nullptr, /*compact=*/true);
  element.Accept(&printer);
  return printer.CStr();
}

}  // namespace

UrdfDocument::UrdfDocument(const std::filesystem::path& file) try : file_(file.string()) {
  const std::string text = text::decodeText(text::readFileBytes(file, kMaxDescriptionBytes), file_);
  if (document_.Parse(text.data(), text.size()) != tinyxml2::XML_SUCCESS || document_.RootElement() == nullptr) {
    throw roco::ParameterError(file_ + ":" + std::to_string(document_.ErrorLineNum()) + ": this is not valid XML (" +
                               document_.ErrorName() + "); check the tags and quotes here");
  }
  if (!isMjcf() && std::string_view(document_.RootElement()->Name()) != "robot") {
    root().refuse("a URDF file starts with <robot>, and an MJCF file with <mujoco>");
  }
  tidy(*document_.RootElement());
} catch (const text::FileError& error) {
  throw roco::ParameterError(error.what());
}

bool UrdfDocument::isMjcf() const { return std::string_view(document_.RootElement()->Name()) == "mujoco"; }

void UrdfDocument::tidy(tinyxml2::XMLElement& element) {
  const std::string_view tag = element.Name();
  const bool isTopLevel = element.Parent() == document_.RootElement();
  if (isTopLevel && (tag == "gazebo" || tag == "transmission")) {  // These describe a simulator.
    element.Parent()->DeleteChild(&element);
    return;
  }
  const auto check = [&](std::string_view text, bool isMacro) {
    if (isMacro || text.find("${") != std::string_view::npos || text.find("$(") != std::string_view::npos) {
      XmlElement(element, file_)
          .refuse(text::quote(text) + " has not been expanded; run xacro on this file, and give its output");
    }
    if (!text::isUtf8(text)) {
      XmlElement(element, file_).refuse("this text is in a legacy code page; save the file as UTF-8");
    }
  };
  check(tag, tag.starts_with("xacro:"));
  for (const auto* attribute = element.FirstAttribute(); attribute != nullptr; attribute = attribute->Next()) {
    const std::string value = tidied(attribute->Value());
    check(value, false);
    if (value != attribute->Value()) {
      element.SetAttribute(attribute->Name(), value.c_str());
    }
  }
  for (tinyxml2::XMLNode* node = element.FirstChild(); node != nullptr;) {
    tinyxml2::XMLNode& child = *std::exchange(node, node->NextSibling());
    if (child.ToElement() != nullptr) {
      tidy(*child.ToElement());
    } else if (child.ToText() != nullptr) {
      check(child.Value(), false);
    } else {
      element.DeleteChild(&child);
    }
  }
}

std::string UrdfDocument::text() const { return print(*document_.RootElement()); }

std::string UrdfDocument::mechanism(bool withInertias) const {
  tinyxml2::XMLDocument copy;
  tinyxml2::XMLElement& robot = *copy.InsertEndChild(copy.NewElement("robot"))->ToElement();
  robot.SetAttribute("name", "robot");
  for (const auto* child = document_.RootElement()->FirstChildElement(); child != nullptr;
       child = child->NextSiblingElement()) {
    if (const std::string_view tag = child->Name(); tag == "link" || tag == "joint") {
      auto& part = *robot.InsertEndChild(tag == "link" ? child->ShallowClone(&copy) : child->DeepClone(&copy));
      if (const auto* const inertial = child->FirstChildElement("inertial"); withInertias && inertial != nullptr) {
        part.InsertEndChild(inertial->DeepClone(&copy));
      }
    }
  }
  return print(robot);
}

}  // namespace rocoma
