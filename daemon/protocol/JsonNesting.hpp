#pragma once

#include <string_view>

namespace rocoma::protocol {

inline constexpr int kMaxNesting = 32;

/// Found before parsing, since copying or printing a deep value would overflow the stack. Any thread.
inline bool isNestedTooDeep(std::string_view json) {
  int depth = 0;
  bool isInString = false;
  for (std::size_t i = 0; i < json.size() && depth <= kMaxNesting; ++i) {
    const char character = json[i];
    if (character == '"') {
      isInString = !isInString;
    } else if (isInString) {
      i += character == '\\' ? 1 : 0;
    } else if (character == '[' || character == '{') {
      ++depth;
    } else if (character == ']' || character == '}') {
      --depth;
    }
  }
  return depth > kMaxNesting;
}

}  // namespace rocoma::protocol
