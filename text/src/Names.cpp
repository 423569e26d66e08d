#include "text/Names.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace text {
namespace {

constexpr std::size_t kMaxComparedBytes = 128;
constexpr std::size_t kMaxListedChoices = 16;

bool isSameLetter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// Edits from `a` to `b`, ignoring case. Two swapped neighbours are one edit.
std::size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> twoAbove = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    twoAbove.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (isSameLetter(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && isSameLetter(a[i - 1], b[j - 2]) && isSameLetter(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], twoAbove[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> nearestName(std::string_view name, const std::vector<std::string>& candidates) {
  if (name.size() > kMaxComparedBytes) {
    return std::nullopt;
  }
  const std::size_t tolerance = std::max<std::size_t>(1, (name.size() + 1) / 3);
  std::optional<std::string> nearest;
  std::size_t best = tolerance + 1;
  for (const std::string& candidate : candidates) {
    std::size_t distance = editDistance(name, std::string_view(candidate).substr(0, 2 * kMaxComparedBytes));
    if (name.size() >= 3 && candidate.starts_with(name)) {  // A forgotten suffix, as in `rate` for `rate_hz`.
      distance = std::min(distance, tolerance);
    }
    if (distance < best) {
      best = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string suggest(std::string_view name, const std::vector<std::string>& candidates) {
  if (const auto nearest = nearestName(name, candidates)) {
    return "did you mean " + quote(*nearest) + "?";
  }
  if (candidates.empty()) {
    return "there are none to choose from";
  }
  std::string text = "choose from ";
  for (std::size_t i = 0; i < std::min(candidates.size(), kMaxListedChoices); ++i) {
    text += (i == 0 ? "" : ", ") + candidates[i];
  }
  if (candidates.size() > kMaxListedChoices) {
    text += " and " + std::to_string(candidates.size() - kMaxListedChoices) + " more";
  }
  return text;
}

std::string quote(std::string_view text) {
  std::size_t size = std::min(text.size(), kMaxComparedBytes);
  while (size > 0 && size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80) {
    --size;  // Not inside a UTF-8 character.
  }
  return std::string("'").append(text.substr(0, size)).append(size < text.size() ? "...'" : "'");
}

}  // namespace text
