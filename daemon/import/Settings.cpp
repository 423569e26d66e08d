#include "import/Settings.hpp"

#include <algorithm>

#include "import/Substitutions.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Printable.hpp"

namespace rocomad::importing {
namespace {

template <class Value>
Value required(const std::optional<Value>& value, const std::string& key) {
  return value ? *value : throw roco::ParameterError("the file gives it no " + key);
}

void requireLiteral(const Setting& setting) {
  for (const std::string& text : setting.texts) {
    if (const auto substitution = findSubstitution(text)) {
      setting.value.refuse("only a launch file knows the value of " + *substitution + "; write the value in its place");
    }
    if (text::printable(text) != text) {
      setting.value.refuse("this text has a control character; remove it");
    }
  }
}

bool meansNoValue(std::string text) {
  std::erase_if(text, [](char letter) { return letter == '.' || letter == '+' || letter == '-'; });
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return text == "nan" || text == "inf" || text == "infinity";
}

}  // namespace

std::string Setting::describe() const {
  return key + ": " + (value.isList() ? "[" + joined(texts) + "]" : joined(texts)) + " (line " +
         std::to_string(value.node().line) + ")";
}

// As in ROS, the last value in the file is used. An earlier one that differs stays unused, and so it is listed.
const Setting* Settings::use(const std::string& key) const {
  const auto last = std::ranges::find(settings_.rbegin(), settings_.rend(), key, &Setting::key);
  if (last == settings_.rend()) {
    return nullptr;
  }
  for (Setting* setting : settings_) {
    setting->isUsed = setting->isUsed || (setting->key == key && setting->texts == (*last)->texts);
  }
  requireLiteral(**last);
  return *last;
}

std::optional<std::string> Settings::text(const std::string& key) const {
  const Setting* setting = use(key);
  if (setting != nullptr && setting->texts.size() > 1) {
    setting->value.refuse("give one name, and not a list");
  }
  return setting == nullptr || joined(setting->texts).empty() ? std::nullopt : std::optional(setting->texts.front());
}

std::string Settings::requiredText(const std::string& key) const { return required(text(key), key); }

Names Settings::names(const std::string& key) const {
  const Setting* setting = use(key);
  Names result = setting != nullptr ? setting->texts : Names();
  std::erase(result, "");  // ROS cannot read an empty list, so files write [""].
  return result;
}

Names Settings::requiredNames(const std::string& key) const {
  const Names result = names(key);
  return required(result.empty() ? std::nullopt : std::optional(result), key);
}

std::optional<double> Settings::number(const std::string& key) const {
  const Setting* setting = use(key);
  return setting == nullptr || meansNoValue(joined(setting->texts)) ? std::nullopt
                                                                    : std::optional(setting->value.as<double>());
}

std::optional<double> Settings::positive(const std::string& key) const {
  const double result = number(key).value_or(0.0);
  if (result < 0.0) {
    use(key)->value.refuse("this cannot be negative");
  }
  return result > 0.0 ? std::optional(result) : std::nullopt;
}

double Settings::requiredPositive(const std::string& key) const { return required(positive(key), key + " above zero"); }

std::optional<bool> Settings::flag(const std::string& key) const {
  const Setting* setting = use(key);
  return setting == nullptr ? std::nullopt : std::optional(setting->value.as<bool>());
}

void Settings::markAllUsed(const std::string& name) const {
  for (Setting* setting : settings_) {
    setting->isUsed = setting->isUsed || setting->node.back() == name;
  }
}

}  // namespace rocomad::importing
