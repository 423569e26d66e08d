// JSON-RPC 2.0 without any I/O. Any thread but the control thread.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "JsonText.hpp"

namespace rocomad {

using rocoma::protocol::Json;
using rocoma::protocol::toText;

/// Becomes the error response to a request.
class RpcError : public std::runtime_error {
 public:
  RpcError(int errorCode, const std::string& message, std::string why = {})
      : std::runtime_error(message), code(errorCode), reason(std::move(why)) {}

  int code;
  /// For a refusal: one word that a program can act on.
  std::string reason;
};

struct Request {  // NOLINT(bugprone-exception-escape): destroying a Json can allocate.
  /// None for a notification, which gets no response.
  std::optional<Json> id;
  std::string method;
  Json params;
  /// Set if this is no valid request; it is then answered with this error.
  std::optional<RpcError> error;
  /// The text of the goal on a large line. The goal in `params` is then empty.
  std::shared_ptr<const std::string> largeGoal;
};

struct RequestLine {
  std::vector<Request> requests;
  bool isBatch = false;
};

/// Never throws: what is wrong with a line comes back as a request with an error.
RequestLine parseRequestLine(std::string_view line);
/// The same for a line over kMaxLineBytes, which only a goal may make so long. It is slow, and what it returns is as
/// quick to serve as a short line.
RequestLine parseLargeLine(std::string_view line);

/// If `text` plainly asks for a stop and `line` has none, makes its first request with an error a stop. That keeps its
/// error. The two functions above have done this.
void keepStopOf(std::string_view text, RequestLine& line);

Json resultResponse(const Json& id, Json result);
Json errorResponse(const Json& id, const RpcError& error);
Json notification(std::string_view method, Json params);

/// One line, with its line break. Bytes that are not UTF-8 are replaced.
std::string toLine(const Json& message);

}  // namespace rocomad
