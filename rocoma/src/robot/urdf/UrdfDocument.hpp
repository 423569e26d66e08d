#pragma once

#include <filesystem>
#include <string>

#include "robot/urdf/XmlElement.hpp"

namespace rocoma {

inline constexpr std::size_t kMaxDescriptionBytes = std::size_t{8} << 20U;

/// A robot description as tidy XML, however it was saved. Every failure is a roco::ParameterError.
/// Any thread but the control thread.
class UrdfDocument {
 public:
  explicit UrdfDocument(const std::filesystem::path& file);

  const std::string& file() const { return file_; }
  bool isMjcf() const;
  XmlElement root() const { return {*document_.RootElement(), file_}; }
  /// All of it, as UTF-8 and with tidy attributes.
  std::string text() const;
  /// Only its links and joints, without their shapes.
  std::string mechanism(bool withInertias) const;

 private:
  void tidy(tinyxml2::XMLElement& element);

  std::string file_;
  tinyxml2::XMLDocument document_;
};

}  // namespace rocoma
