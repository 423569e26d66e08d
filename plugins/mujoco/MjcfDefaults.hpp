#pragma once

#include <map>
#include <string>

#include "Xml.hpp"

namespace rocoma_plugins {

/// The `default` classes of an MJCF file, as they are when this is made. Set-up only.
class MjcfDefaults {
 public:
  explicit MjcfDefaults(XMLElement& root);

  /// The element's own attribute, or else that of its class, or else `fallback`.
  std::string valueOf(const XMLElement& element, const char* attribute, const std::string& fallback = "") const;
  /// The first number of that value.
  double numberOf(const XMLElement& element, const char* attribute, double fallback) const;

 private:
  /// By kind of element and attribute.
  using Values = std::map<std::pair<std::string, std::string>, std::string>;

  void read(XMLElement& section, Values& values);

  Values main_;
  std::map<std::string, Values> classes_;
};

}  // namespace rocoma_plugins
