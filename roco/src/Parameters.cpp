#include "roco/Parameters.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string_view>

#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"

namespace roco {
namespace {

using detail::ParameterNode;
using text::quote;
using Kind = ParameterNode::Kind;

std::shared_ptr<const ParameterNode> findChild(const ParameterNode& map, const std::string& key) {
  const auto found =
      std::find_if(map.children.begin(), map.children.end(), [&](const auto& child) { return child->key == key; });
  return found == map.children.end() ? nullptr : *found;
}

void markRead(const ParameterNode& node) {
  const std::lock_guard lock(node.usageMutex);
  node.wasRead = true;
}

void noteMissing(const ParameterNode& map, const std::string& key) {
  const std::lock_guard lock(map.usageMutex);
  if (std::find(map.missingKeys.begin(), map.missingKeys.end(), key) == map.missingKeys.end()) {
    map.missingKeys.push_back(key);
  }
}

// from_chars, since it ignores the locale.
template <class Number, class... Base>
std::optional<Number> parseWhole(std::string_view text, Base... base) {
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::optional<std::int64_t> parseInteger(std::string_view text) {
  if (text.starts_with("0x") || text.starts_with("0o")) {
    return parseWhole<std::int64_t>(text.substr(2), text[1] == 'x' ? 16 : 8);
  }
  return parseWhole<std::int64_t>(text);
}

std::optional<double> parseFinite(std::string_view text) {
  if (const auto integer = parseInteger(text)) {
    return static_cast<double>(*integer);
  }
  const auto real = parseWhole<double>(text);
  return real && std::isfinite(*real) ? real : std::nullopt;
}

std::string show(double value) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 15).ptr};
}

void collectUnreadKeys(const ParameterNode& node, const std::string& reader, std::vector<std::string>& sentences) {
  const std::lock_guard lock(node.usageMutex);
  for (const auto& child : node.children) {
    if (std::unique_lock childLock(child->usageMutex); child->wasRead) {
      childLock.unlock();
      collectUnreadKeys(*child, reader, sentences);
    } else if (node.kind == Kind::Map) {
      const auto meant = text::nearestName(child->key, node.missingKeys);
      sentences.push_back(child->where() + reader + " never read this parameter" +
                          (meant ? "; did you mean " + quote(*meant) + "?" : ""));
    }
  }
}

}  // namespace

std::string ParameterNode::where() const {
  return (file.empty() ? "" : file + ":" + std::to_string(line) + ": ") + (path.empty() ? "" : path + ": ");
}

std::vector<std::string> detail::describeUnreadKeys(const ParameterNode& root, const std::string& reader) {
  std::vector<std::string> sentences;
  collectUnreadKeys(root, reader, sentences);
  return sentences;
}

Parameters::Parameters() : node_(std::make_shared<ParameterNode>()) {}

Parameters::Parameters(std::shared_ptr<const ParameterNode> node) : node_(std::move(node)) {}

void Parameters::allowOnly(const std::vector<std::string>& allowed) const {
  for (const std::string& key : keys()) {
    if (std::ranges::find(allowed, key) == allowed.end()) {
      (*this)[key].refuse("unknown key; " + text::suggest(key, allowed));
    }
  }
}

bool Parameters::isList() const { return node_->kind == Kind::List; }

bool Parameters::isMap() const { return node_->kind == Kind::Map; }

bool Parameters::has(const std::string& key) const {
  if (!isMap() && node_->kind != Kind::Null) {
    refuseType("a map of keys and values");
  }
  if (findChild(*node_, key)) {
    return true;
  }
  noteMissing(*node_, key);
  return false;
}

std::vector<std::string> Parameters::keys() const {
  if (!isMap() && node_->kind != Kind::Null) {
    refuseType("a map of keys and values");
  }
  std::vector<std::string> keys;
  for (const auto& child : node_->children) {
    keys.push_back(child->key);
  }
  return keys;
}

Parameters Parameters::operator[](const std::string& key) const {
  if (has(key)) {
    auto child = findChild(*node_, key);
    markRead(*child);
    return Parameters(std::move(child));
  }
  auto absent = std::make_shared<ParameterNode>();
  absent->key = key;
  absent->path = node_->path.empty() ? key : node_->path + "." + key;
  absent->file = node_->file;
  absent->line = node_->line;
  return Parameters(std::move(absent));
}

Parameters Parameters::required(const std::string& key) const {
  if (has(key)) {
    return (*this)[key];
  }
  if (const auto misspelt = text::nearestName(key, keys())) {
    (*this)[*misspelt].refuse("the key " + quote(key) + " is missing; is this key a misspelling of it?");
  }
  refuse("the key " + quote(key) + " is missing; add it");
}

std::size_t Parameters::choose(const std::string& key, const std::vector<std::string>& choices,
                               std::size_t fallback) const {
  if (!has(key)) {
    return fallback;
  }
  const auto text = get<std::string>(key);
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found == choices.end()) {
    (*this)[key].refuse(quote(text) + " is not known; " + text::suggest(text, choices));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

std::string Parameters::getPath(const std::string& key) const {
  const Parameters value = required(key);
  const std::string path = value.asText();
  if (const char* const home = std::getenv("HOME"); path.starts_with("~/") && home != nullptr) {
    return std::filesystem::path(home) / path.substr(2);
  }
  return std::filesystem::path(value.node_->file).parent_path() / path;
}

bool Parameters::asBool() const {
  std::string text = node_->text;
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (text == "true" || text == "yes" || text == "on") {
    return true;
  }
  if (text == "false" || text == "no" || text == "off") {
    return false;
  }
  refuseType("true or false");
}

std::int64_t Parameters::asInteger(std::int64_t min, std::int64_t max) const {
  constexpr double kLargestExact = 0x1p53;
  auto value = parseInteger(node_->text);
  if (const auto real = parseFinite(node_->text);
      !value && real && std::trunc(*real) == *real && std::abs(*real) <= kLargestExact) {
    value = static_cast<std::int64_t>(*real);
  }
  if (!value) {
    refuseType("a whole number");
  }
  if (*value < min || *value > max) {
    refuseOutside(static_cast<double>(min), static_cast<double>(max));
  }
  return *value;
}

double Parameters::asReal(double maxMagnitude) const {
  const auto value = parseFinite(node_->text);
  if (!value) {
    refuseType("a finite number such as 2, 0.5 or 1e3");
  }
  if (std::abs(*value) > maxMagnitude) {
    refuseOutside(-maxMagnitude, maxMagnitude);
  }
  return *value;
}

std::string Parameters::asText() const {
  if (isMap() || isList()) {
    refuseType("text");
  }
  return node_->text;
}

std::vector<Parameters> Parameters::asList() const {
  if (!isList() && node_->kind != Kind::Null) {
    refuseType("a list such as [a, b]");
  }
  std::vector<Parameters> items;
  for (const auto& child : node_->children) {
    markRead(*child);
    items.emplace_back(child);
  }
  return items;
}

void Parameters::refuse(const std::string& reason) const { throw ParameterError(node_->where() + reason); }

void Parameters::refuseOutside(double min, double max) const {
  refuse("must be from " + show(min) + " to " + show(max) + ", not " + quote(node_->text));
}

void Parameters::refuseType(const std::string& expected) const {
  const std::array<std::string, 4> found = {"nothing", quote(node_->text), "a list", "a map"};
  refuse("expected " + expected + ", found " + found.at(static_cast<std::size_t>(node_->kind)));
}

}  // namespace roco
