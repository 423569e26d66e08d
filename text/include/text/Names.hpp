#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace text {

// Any thread but the control thread.

/// The candidate that `name` most likely is a misspelling of, if any is close.
std::optional<std::string> nearestName(std::string_view name, const std::vector<std::string>& candidates);

/// The end of a sentence about an unknown name: the nearest candidate as a question, or else the choices.
std::string suggest(std::string_view name, const std::vector<std::string>& candidates);

/// `text` in quotes, cut short if it is long.
std::string quote(std::string_view text);

}  // namespace text
