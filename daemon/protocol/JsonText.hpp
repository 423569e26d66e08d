#pragma once

#include <string>
#include <string_view>

#include <nlohmann/json.hpp>

namespace rocoma::protocol {

using Json = nlohmann::json;

/// On one line. Bytes that are not UTF-8, as in a plugin's message, are replaced. Any thread but the control thread.
inline std::string toText(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

inline constexpr int kMaxNesting = 32;

/// Until `visit` returns false. Any thread.
template <class Visit>
void forEachOutsideStrings(std::string_view json, Visit visit) {
  bool isInString = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    if (json[i] == '"') {
      isInString = !isInString;
    } else if (isInString) {
      i += json[i] == '\\' ? 1 : 0;
    } else if (!visit(json[i])) {
      return;
    }
  }
}

/// Found before parsing, since copying or printing a deep value would overflow the stack. Any thread.
inline bool isNestedTooDeep(std::string_view json) {
  int depth = 0;
  forEachOutsideStrings(json, [&](char character) {
    depth += character == '[' || character == '{' ? 1 : 0;
    depth -= character == ']' || character == '}' ? 1 : 0;
    return depth <= kMaxNesting;
  });
  return depth > kMaxNesting;
}

}  // namespace rocoma::protocol
