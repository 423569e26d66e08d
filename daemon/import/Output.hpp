#pragma once

#include "import/Conversion.hpp"

namespace rocomad::importing {

std::string toYaml(const ConfigTree& config);

/// One printable line for each finding, under headings. Every line starts with `prefix`.
std::string toLines(const Findings& findings, const std::string& prefix);

}  // namespace rocomad::importing
