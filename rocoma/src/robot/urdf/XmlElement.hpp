#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <tinyxml2.h>

#include "roco/Parameters.hpp"

namespace rocoma {

/// An element of a robot description, whose values know their file and line. Every failure is a roco::ParameterError.
/// The document must outlive it. Any thread but the control thread.
class XmlElement {
 public:
  XmlElement(const tinyxml2::XMLElement& element, const std::string& file) : element_(&element), file_(&file) {}

  std::vector<XmlElement> children(const char* tag) const;
  /// Refuses a child with any other tag.
  void allowOnly(const std::vector<std::string>& tags) const;

  /// Warns of each child with any other tag, and returns those.
  std::vector<XmlElement> warnOfUnknown(const std::vector<std::string>& tags) const;
  std::string tag() const { return element_->Name(); }
  roco::Parameters text() const;
  /// Its attributes, and the text of its children with these tags, as one map.
  roco::Parameters values(const std::vector<std::string>& tags = {}) const;
  /// Its `param` children by their names.
  roco::Parameters parameters() const;
  /// The attribute `name`, which must be there.
  std::string name() const;

  /// The start of a message about it.
  std::string where() const;
  void warn(const std::string& reason) const;
  [[noreturn]] void refuse(const std::string& reason) const;

 private:
  std::string path() const;
  std::shared_ptr<roco::detail::ParameterNode> makeMap() const;
  void addValue(roco::detail::ParameterNode& map, const std::string& key, const char* text, int line) const;

  const tinyxml2::XMLElement* element_;
  const std::string* file_;
};

/// `text` without white space at its ends, and with one blank for each run of it inside. Null is empty.
std::string tidied(const char* text);

}  // namespace rocoma
