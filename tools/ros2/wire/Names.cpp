#include "wire/Names.hpp"

#include <algorithm>
#include <locale>
#include <sstream>
#include <stdexcept>

namespace ros2 {
namespace {

constexpr std::size_t kLongestName = 150;

std::string checked(const std::string& name) {
  std::istringstream parts(name.substr(1));
  bool isValid = name.size() <= kLongestName && !name.ends_with('/');
  for (std::string part; std::getline(parts, part, '/');) {
    isValid = isValid && Names::sanitize(part) == part;
  }
  if (!isValid) {
    throw std::invalid_argument("'" + name + "' is no ROS name: it has at most 150 characters, and each part has " +
                                "letters, digits and _, and does not begin with a digit");
  }
  return name;
}

}  // namespace

void Names::setNamespace(const std::string& name) {
  prefix_ = name.empty() || name == "/" ? "" : checked(name.starts_with('/') ? name : "/" + name);
}

void Names::addRemapping(const std::string& from, const std::string& to) {
  remappings_.emplace(checked(absolute(from)), checked(absolute(to)));
}

std::string Names::resolve(const std::string& name) const {
  const auto remapped = remappings_.find(absolute(name));
  return remapped != remappings_.end() ? remapped->second : absolute(name);
}

std::string Names::sanitize(std::string name) {
  std::ranges::replace_if(
      name, [](char letter) { return !std::isalnum(letter, std::locale::classic()); }, '_');
  return name.empty() || std::isdigit(name.front(), std::locale::classic()) ? "_" + name : name;
}

}  // namespace ros2
