#include "robot/urdf/XmlElement.hpp"

#include <algorithm>
#include <sstream>

#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using roco::detail::ParameterNode;

/// Comments may stand before or inside it.
std::string textIn(const tinyxml2::XMLElement& element) {
  std::string text;
  for (const tinyxml2::XMLNode* node = element.FirstChild(); node != nullptr; node = node->NextSibling()) {
    text += node->ToText() != nullptr ? node->Value() : "";
  }
  return text;
}

}  // namespace

std::string tidied(const char* text) {
  std::istringstream words(text != nullptr ? text : "");
  std::string result;
  for (std::string word; words >> word;) {
    result.append(result.empty() ? "" : " ").append(word);
  }
  return result;
}

std::vector<XmlElement> XmlElement::children(const char* tag) const {
  std::vector<XmlElement> result;
  for (const auto* child = element_->FirstChildElement(tag); child != nullptr; child = child->NextSiblingElement(tag)) {
    result.emplace_back(*child, *file_);
  }
  return result;
}

void XmlElement::allowOnly(const std::vector<std::string>& tags) const {
  for (const XmlElement& child : children(nullptr)) {
    if (std::ranges::find(tags, child.element_->Name()) == tags.end()) {
      child.refuse("this element is not known here; " + text::suggest(child.element_->Name(), tags));
    }
  }
}

std::vector<XmlElement> XmlElement::warnOfUnknown(const std::vector<std::string>& tags) const {
  std::vector<XmlElement> unknown = children(nullptr);
  std::erase_if(unknown, [&](const XmlElement& child) { return std::ranges::count(tags, child.tag()) != 0; });
  for (const XmlElement& child : unknown) {
    child.warn("this element is not known here, and is ignored; " + text::suggest(child.tag(), tags));
  }
  return unknown;
}

void XmlElement::warn(const std::string& reason) const { MELO_WARN_STREAM(where() << reason); }

roco::Parameters XmlElement::text() const {
  const auto value = makeMap();
  value->kind = ParameterNode::Kind::Scalar;
  value->text = tidied(textIn(*element_).c_str());
  return roco::Parameters(value);
}

std::string XmlElement::path() const {
  const std::string name = tidied(element_->Attribute("name"));
  return element_->Name() + (name.empty() ? "" : " " + text::quote(name));
}

std::string XmlElement::where() const { return makeMap()->where(); }

void XmlElement::refuse(const std::string& reason) const { throw roco::ParameterError(where() + reason); }

std::shared_ptr<ParameterNode> XmlElement::makeMap() const {
  auto map = std::make_shared<ParameterNode>();
  map->kind = ParameterNode::Kind::Map;
  map->path = path();
  map->file = *file_;
  map->line = element_->GetLineNum();
  return map;
}

void XmlElement::addValue(ParameterNode& map, const std::string& key, const char* text, int line) const {
  const auto value = makeMap();
  value->kind = ParameterNode::Kind::Scalar;
  value->key = key;
  value->path += ": " + key;
  value->line = line;
  value->text = tidied(text);
  const auto earlier = std::ranges::find(map.children, key, &ParameterNode::key);
  if (earlier == map.children.end()) {
    map.children.push_back(value);
  } else if ((*earlier)->text != value->text) {
    roco::Parameters(value).refuse("this is given twice; remove one");
  }
}

roco::Parameters XmlElement::values(const std::vector<std::string>& tags) const {
  const auto map = makeMap();
  for (const auto* attribute = element_->FirstAttribute(); attribute != nullptr; attribute = attribute->Next()) {
    addValue(*map, attribute->Name(), attribute->Value(), attribute->GetLineNum());
  }
  for (const XmlElement& child : children(nullptr)) {
    if (const tinyxml2::XMLElement& element = *child.element_; std::ranges::count(tags, child.tag()) != 0) {
      addValue(*map, element.Name(), textIn(element).c_str(), element.GetLineNum());
    }
  }
  return roco::Parameters(map);
}

roco::Parameters XmlElement::parameters() const {
  const auto map = makeMap();
  for (const XmlElement& parameter : children("param")) {
    addValue(*map, parameter.name(), textIn(*parameter.element_).c_str(), parameter.element_->GetLineNum());
  }
  return roco::Parameters(map);
}

std::string XmlElement::name() const {
  std::string name = tidied(element_->Attribute("name"));
  if (name.empty()) {
    refuse("it needs a name attribute");
  }
  return name;
}

}  // namespace rocoma
