#include "TickCodec.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "Mcap.hpp"

namespace rocoma::recording {
namespace {

constexpr std::array<std::string_view, 4> kLayers = {"none", "failproof", "emergency", "ok"};

/// Fills a Tick straight from the parser, since building a tree first would make a replay slower than the robot.
// NOLINTBEGIN(readability-identifier-naming): the names are nlohmann's.
class TickParser final : public nlohmann::json_sax<Json> {
 public:
  TickParser(const TickCodec& codec, Tick& tick) : codec_(codec), tick_(tick) {}

  bool null() override { return true; }
  bool boolean(bool value) override {
    tick_.isFirst = isAt("first") ? value : tick_.isFirst;
    return true;
  }
  bool number_integer(number_integer_t value) override { return take(static_cast<double>(value)); }
  bool number_unsigned(number_unsigned_t value) override {
    tick_.number = isAt("tick") ? value : tick_.number;
    tick_.stepTime = isAt("step_time_ns") ? value : tick_.stepTime;
    return take(static_cast<double>(value));
  }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return take(value); }
  bool string(string_t& value) override {
    for (const auto& [name, field] : {std::pair("layer", &tick_.layer), std::pair("controller", &tick_.controller),
                                      std::pair("failed", &tick_.failed)}) {
      if (isAt(name)) {
        *field = value;
      }
    }
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    return !value.ends_with("Infinity") || take(value.starts_with('-') ? -kInfinity : kInfinity);
  }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override {
    const auto* const name = std::ranges::find(kGroupNames, key_);
    if (depth_ == 1 && name != kGroupNames.end()) {
      group_ = static_cast<Group>(name - kGroupNames.begin());
    }
    return ++depth_ <= protocol::kMaxNesting;
  }
  bool key(string_t& name) override {
    key_.swap(name);
    return true;
  }
  bool end_object() override {
    group_ = --depth_ > 1 ? group_ : std::nullopt;
    return true;
  }
  bool start_array(std::size_t /*size*/) override {
    ++depth_;
    return depth_ > 1 && depth_ <= protocol::kMaxNesting;
  }
  bool end_array() override { return end_object(); }
  bool parse_error(std::size_t /*position*/, const std::string& /*token*/, const Json::exception& /*error*/) override {
    return false;
  }

 private:
  bool isAt(std::string_view name) const { return depth_ == 1 && key_ == name; }

  bool take(double value) {
    if (const auto index = depth_ == 2 && group_ ? codec_.find(*group_, key_) : std::nullopt) {
      tick_.numbers[*index] = value;
    }
    return true;
  }

  const TickCodec& codec_;
  Tick& tick_;
  int depth_ = 0;
  std::string key_;
  std::optional<Group> group_;
};
// NOLINTEND(readability-identifier-naming)

}  // namespace

void appendNumber(std::string& text, double number) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  if (number == 0.0 && std::signbit(number)) {
    text += ".0";  // As a whole number it would lose its sign.
  }
}

TickCodec::TickCodec(std::vector<Column> columns) : columns_(std::move(columns)) {
  for (const auto& [group, name] : columns_) {
    indices_.at(static_cast<std::size_t>(group)).emplace(name, keys_.size());
    keys_.push_back(toText(name) + ':');
  }
}

std::optional<std::size_t> TickCodec::find(Group group, const std::string& name) const {
  const auto& indices = indices_.at(static_cast<std::size_t>(group));
  const auto found = indices.find(name);
  return found != indices.end() ? std::optional(found->second) : std::nullopt;
}

std::string TickCodec::schema() const {
  Json properties;
  for (const auto& [name, type] : {std::pair("tick", "integer"),
                                   {"step_time_ns", "integer"},
                                   {"layer", "string"},
                                   {"level", "integer"},
                                   {"controller", "string"},
                                   {"failed", "string"},
                                   {"first", "boolean"}}) {
    properties[name]["type"] = type;
  }
  for (const auto& [group, name] : columns_) {
    Json& object = properties[std::string(kGroupNames.at(static_cast<std::size_t>(group)))];
    object["type"] = "object";
    object["properties"][name]["type"] = "number";
  }
  return toText({{"type", "object"}, {"properties", properties}});
}

std::string TickCodec::encode(const Tick& tick) const {
  std::string json = R"({"tick":)" + std::to_string(tick.number) + R"(,"step_time_ns":)" +
                     std::to_string(tick.stepTime) + R"(,"layer":)" + toText(tick.layer) + R"(,"level":)" +
                     std::to_string(std::ranges::find(kLayers, tick.layer) - kLayers.begin()) + R"(,"controller":)" +
                     toText(tick.controller) + (tick.failed.empty() ? "" : R"(,"failed":)" + toText(tick.failed)) +
                     (tick.isFirst ? R"(,"first":true)" : "");
  std::optional<Group> open;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const double number = tick.numbers[i];
    if (std::isnan(number)) {
      continue;
    }
    if (open == columns_[i].group) {
      json += ',';
    } else {
      json.append(open ? "},\"" : ",\"")
          .append(kGroupNames.at(static_cast<std::size_t>(columns_[i].group)))
          .append("\":{");
      open = columns_[i].group;
    }
    json += keys_[i];
    if (std::isinf(number)) {
      json += number > 0.0 ? R"("Infinity")" : R"("-Infinity")";
    } else {
      appendNumber(json, number);
    }
  }
  return json += open ? "}}" : "}";
}

void TickCodec::decode(std::string_view json, Tick& tick) const {
  tick = {.time = tick.time, .numbers = std::move(tick.numbers)};
  tick.numbers.assign(columns_.size(), std::nan(""));
  TickParser parser(*this, tick);
  if (!Json::sax_parse(json, &parser) || std::ranges::find(kLayers, tick.layer) == kLayers.end()) {
    throw RecordingError("a tick is damaged");
  }
}

}  // namespace rocoma::recording
