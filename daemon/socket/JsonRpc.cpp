#include "socket/JsonRpc.hpp"

#include <algorithm>

#include "Protocol.hpp"
#include "socket/Methods.hpp"
#include "socket/StopScan.hpp"
#include "system/Assembly.hpp"

namespace rocomad {
namespace {

namespace protocol = rocoma::protocol;

constexpr std::size_t kMaxParserMessageBytes = 200;

Request invalidRequest(int code, const std::string& message, Json id = nullptr) {
  return {std::optional<Json>(std::in_place, std::move(id)), {}, {}, RpcError(code, message)};
}

Request toRequest(Json& message) {
  constexpr const char* kExample = R"(; a request looks like {"jsonrpc":"2.0","id":1,"method":"status"})";
  if (!message.is_object()) {
    return invalidRequest(protocol::kInvalidRequest, std::string("expected an object") + kExample);
  }
  Request request;
  if (message.contains("id")) {
    if (!message["id"].is_string() && !message["id"].is_number() && !message["id"].is_null()) {
      return invalidRequest(protocol::kInvalidRequest, std::string("the id must be a number or a string") + kExample);
    }
    request.id.emplace(std::move(message["id"]));
  }
  if (message["jsonrpc"] != "2.0" || !message["method"].is_string()) {
    return invalidRequest(protocol::kInvalidRequest,
                          std::string(R"("jsonrpc" or "method" is missing or wrong)") + kExample,
                          request.id.value_or(nullptr));
  }
  request.method = message["method"].get<std::string>();
  request.params = std::move(message["params"]);
  if (const auto stop = stopSpelledAs(request.method); stop && stop != request.method) {
    request.error.emplace(protocol::kMethodNotFound,
                          "there is no method '" + request.method + "'; did you mean '" + *stop + "'?");
    request.method = *stop;
  }
  return request;
}

/// At least as many as parsing would make, without the memory that they would take.
std::size_t countValues(std::string_view json) {
  std::size_t count = 1;
  protocol::forEachOutsideStrings(json, [&](char character) {
    count += character == ',' || character == ':' || character == '[' || character == '{' ? 1 : 0;
    return true;
  });
  return count;
}

/// Null if there is none.
Json* goalIn(Request& request) {
  Json& params = request.params;
  Json* const goal = params.contains("goal") ? &params["goal"] : nullptr;
  return params.is_array() && !params.empty() ? &params.front() : goal;
}

RequestLine parseStrictly(std::string_view line) {
  if (protocol::isNestedTooDeep(line)) {
    return {{invalidRequest(protocol::kInvalidRequest,
                            "the request is nested more than " + std::to_string(protocol::kMaxNesting) + " deep")}};
  }
  Json message;
  try {
    message = Json::parse(line);
  } catch (const Json::exception& error) {
    const std::string_view what = error.what();
    const std::string detail(what.substr(what.find("] ") + 2, kMaxParserMessageBytes));
    return {{invalidRequest(protocol::kParseError, "send one JSON value on each line: " + detail)}};
  }
  RequestLine result{{}, message.is_array()};
  if (!result.isBatch) {
    result.requests.push_back(toRequest(message));
  } else if (message.empty() || message.size() > protocol::kMaxBatchSize) {
    return {{invalidRequest(protocol::kInvalidRequest,
                            "a batch holds 1 to " + std::to_string(protocol::kMaxBatchSize) + " requests")}};
  } else {
    for (Json& element : message) {
      result.requests.push_back(toRequest(element));
    }
  }
  return result;
}

RequestLine parseLargeStrictly(std::string_view line) try {
  if (countValues(line) > rocoma::kMaxGoalValues) {
    return {{invalidRequest(protocol::kInvalidRequest, "the request has more than " +
                                                           std::to_string(rocoma::kMaxGoalValues) +
                                                           " values; send a goal with fewer points")}};
  }
  RequestLine parsed = parseStrictly(line);
  Request& request = parsed.requests.front();
  Json* const goal = !parsed.isBatch && request.method == "send_goal" ? goalIn(request) : nullptr;
  if (goal != nullptr && (goal->is_object() || goal->is_string())) {
    request.largeGoal =
        std::make_shared<std::string>(goal->is_string() ? std::move(goal->get_ref<std::string&>()) : goal->dump());
    *goal = "";
  }
  const Json id = parsed.isBatch ? Json() : request.id.value_or(nullptr);
  const bool isIdShort = toText(id).size() <= protocol::kMaxLineBytes;
  const bool isRestShort = isIdShort && toText(request.params).size() <= protocol::kMaxLineBytes;
  if (!parsed.isBatch && isRestShort && (request.largeGoal || request.error)) {
    return parsed;
  }
  return {{invalidRequest(protocol::kInvalidRequest,
                          "the line is longer than the limit of " + std::to_string(protocol::kMaxLineBytes) +
                              " bytes; only the goal of a send_goal that is not in a batch may make it longer",
                          isIdShort ? id : Json())}};
} catch (const std::bad_alloc&) {
  return {{invalidRequest(protocol::kInternalError, "there is not enough memory for this request")}};
}

}  // namespace

void keepStopOf(std::string_view text, RequestLine& line) {
  const auto invalid =
      std::ranges::find_if(line.requests, [](const Request& request) { return request.error.has_value(); });
  if (invalid != line.requests.end() && std::ranges::none_of(line.requests, isStopMethod, &Request::method)) {
    invalid->method = stopAskedForIn(text).value_or(invalid->method);
  }
}

RequestLine parseRequestLine(std::string_view line) {
  RequestLine parsed = parseStrictly(line);
  keepStopOf(line, parsed);
  return parsed;
}

RequestLine parseLargeLine(std::string_view line) {
  RequestLine parsed = parseLargeStrictly(line);
  keepStopOf(line, parsed);
  return parsed;
}

Json resultResponse(const Json& id, Json result) {
  return {{"jsonrpc", "2.0"}, {"id", id}, {"result", std::move(result)}};
}

Json errorResponse(const Json& id, const RpcError& error) {
  Json details = {{"code", error.code}, {"message", error.what()}};
  if (!error.reason.empty()) {
    details["data"] = {{"reason", error.reason}};
  }
  return {{"jsonrpc", "2.0"}, {"id", id}, {"error", std::move(details)}};
}

Json notification(std::string_view method, Json params) {
  return {{"jsonrpc", "2.0"}, {"method", method}, {"params", std::move(params)}};
}

std::string toLine(const Json& message) { return toText(message) + '\n'; }

}  // namespace rocomad
