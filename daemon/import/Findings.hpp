#pragma once

#include <array>
#include <charconv>
#include <string>
#include <vector>

#include <boost/algorithm/string/join.hpp>

namespace rocomad::importing {

using Names = std::vector<std::string>;

/// What the user must know about an import, as sentences that may hold raw text of the file.
struct Findings {
  Names notCarriedOver;
  Names differences;

  void add(const std::string& subject, const Findings& more) {
    const std::string prefix = subject + ": ";
    for (const std::string& sentence : more.notCarriedOver) {
      notCarriedOver.push_back(prefix + sentence);
    }
    for (const std::string& sentence : more.differences) {
      differences.push_back(prefix + sentence);
    }
  }
};

/// Uses 12 digits, which hides the rounding error of a product.
inline std::string formatNumber(double number) {
  std::array<char, 32> digits{};
  return {digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), number, std::chars_format::general, 12).ptr};
}

inline std::string joined(const Names& names) { return boost::join(names, ", "); }

}  // namespace rocomad::importing
