#include "socket/StopScan.hpp"

#include <algorithm>

namespace rocomad {
namespace {

constexpr std::size_t kLongestSpelling = 40;

}  // namespace

std::optional<std::string> stopSpelledAs(std::string_view word) {
  std::string letters;
  for (const char character : word.size() <= kLongestSpelling ? word : "") {
    const char lower = static_cast<char>(character | ' ');
    letters.append(lower >= 'a' && lower <= 'z' ? 1 : 0, lower);
  }
  if (letters == "emergencystop" || letters == "estop") {
    return "emergency_stop";
  }
  return letters == "failproofstop" ? std::optional<std::string>("failproof_stop") : std::nullopt;
}

std::optional<std::string> stopAskedForIn(std::string_view text) {
  constexpr std::string_view kKey = "method";
  std::string narrow;
  if (text.find('\0') != std::string_view::npos) {  // As in UTF-16.
    std::ranges::remove_copy(text, std::back_inserter(narrow), '\0');
    text = narrow;
  }
  for (std::size_t key = text.find(kKey); key != std::string_view::npos; key = text.find(kKey, key + 1)) {
    // Inside another string its quotes have backslashes, and then it does not match.
    std::string_view value = text.substr(key + kKey.size(), 2 * kLongestSpelling);
    value.remove_prefix(std::min(value.find_first_not_of("\"' \t:="), value.size()));
    if (auto stop = stopSpelledAs(value.substr(0, value.find_first_of("\"',}]\\")))) {
      return stop;
    }
  }
  return stopSpelledAs(text);
}

}  // namespace rocomad
