// Finds a stop in a request that is not valid. To stop by mistake costs less than to go on by mistake.
// Any thread but the control thread. These do not fail.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rocomad {

/// The stop method that `word` stands for, whatever its case and punctuation: `emergency_stop` for `E-Stop`.
std::optional<std::string> stopSpelledAs(std::string_view word);

/// The stop method that follows the key `method` in `text`, or that `text` consists of.
std::optional<std::string> stopAskedForIn(std::string_view text);

}  // namespace rocomad
