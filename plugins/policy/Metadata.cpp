// The description that mjlab writes into a model's metadata.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include <message_logger/message_logger.hpp>
#include <text/Names.hpp>

#include "Description.hpp"

namespace policy {
namespace {

Names split(const std::string& list, char separator) {
  Names items;
  std::istringstream text(list);
  for (std::string item; std::getline(text >> std::ws, item, separator);) {
    items.push_back(item.substr(0, item.find_last_not_of(" \t\r\n") + 1));
  }
  return items;
}

class MetadataReader {
 public:
  MetadataReader(const Metadata& metadata, const roco::Parameters& where) : metadata_(metadata), where_(where) {}

  Names items(const std::string& key) const { return split(metadata_.contains(key) ? metadata_.at(key) : "", ','); }

  /// One finite number for each joint. Empty if there is no such key.
  Numbers byJoint(const std::string& key, std::size_t count) const {
    Numbers numbers;
    for (const std::string& item : items(key)) {
      numbers.push_back(number(key, item, /*mayBeInfinite=*/false));
    }
    numbers = numbers.size() == 1 ? Numbers(count, numbers.front()) : numbers;
    if (!numbers.empty() && numbers.size() != count) {
      refuse(key, "must have one number for each of its " + std::to_string(count) + " joint_names");
    }
    return numbers;
  }

  /// The numbers of one term, which have semicolons between them. Empty if there is no such key.
  Numbers ofTerm(const std::string& key, std::size_t term, bool mayBeInfinite = false) const {
    const Names all = items(key);
    if (!all.empty() && all.size() != items("observation_names").size()) {
      refuse(key, "must have one entry for each of its observation_names");
    }
    Numbers numbers;
    for (const std::string& item : all.empty() ? Names() : split(all[term], ';')) {
      numbers.push_back(number(key, item, mayBeInfinite));
    }
    return numbers;
  }

  [[noreturn]] void refuse(const std::string& key, const std::string& problem) const {
    where_.refuse("its metadata " + key + " " + problem + "; to describe the policy yourself, set use_metadata: false");
  }

 private:
  double number(const std::string& key, const std::string& item, bool mayBeInfinite) const {
    double value = std::nan("");
    const char* const end = item.data() + item.size();
    if (std::from_chars(item.data(), end, value).ptr != end || std::isnan(value) ||
        (std::isinf(value) && !mayBeInfinite)) {
      refuse(key, "has " + text::quote(item) + " in place of a number");
    }
    return value;
  }

  const Metadata& metadata_;
  const roco::Parameters& where_;
};

constexpr const char* kScale = "observation_terms_scale";
constexpr const char* kClip = "observation_terms_clip";
constexpr const char* kHistory = "observation_terms_history_length";

TermSpec readNamedTerm(const MetadataReader& reader, const std::string& name, std::size_t index) {
  TermSpec term{name};
  if (const Numbers scale = reader.ofTerm(kScale, index); !scale.empty()) {
    term.scale = scale;
  }
  if (const Numbers ends = reader.ofTerm(kClip, index, /*mayBeInfinite=*/true); !ends.empty()) {
    term.clip = {ends.front(), ends.back()};
    if (ends.size() != 2 || term.clip.isEmpty()) {
      reader.refuse(kClip, "must have min;max for " + name);
    }
  }
  for (const double length : reader.ofTerm(kHistory, index)) {
    if (length < 0.0 || length > kLongestHistory || length != std::floor(length)) {
      reader.refuse(kHistory, "must have a whole number up to " + std::to_string(kLongestHistory) + " for " + name);
    }
    term.history = static_cast<std::size_t>(length);
  }
  for (const std::string& command : name == "command" ? reader.items("command_names") : Names()) {
    if (command != "twist" && command != "base_velocity") {
      reader.refuse("command_names", "has " + text::quote(command) + ", which is no velocity");
    }
  }
  return term;
}

void warnOfOtherKeys(const Metadata& metadata) {
  const Names known = {"action_scale", "observation_names", "observation_terms_flatten_history_dim", kScale, kClip,
                       kHistory};
  for (const auto& [key, value] : metadata) {
    if ((key.starts_with("observation") || key.starts_with("action")) && std::ranges::count(known, key) == 0) {
      MELO_WARN_STREAM("the model's metadata " << text::quote(key) << " has no effect; it is " << text::quote(value));
    }
  }
}

}  // namespace

Description readMetadata(const Metadata& metadata, const roco::Parameters& where, bool needsTerms) {
  const MetadataReader reader(metadata, where);
  Description description;
  const Names names = reader.items("joint_names");
  const Numbers defaults = names.empty() ? Numbers() : reader.byJoint("default_joint_pos", names.size());
  if (defaults.empty()) {
    return description;
  }
  const Numbers stiffnesses = reader.byJoint("joint_stiffness", names.size());
  const Numbers dampings = reader.byJoint("joint_damping", names.size());
  const Numbers scales = reader.byJoint("action_scale", names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto at = [&](const Numbers& numbers) { return numbers.empty() ? std::nullopt : std::optional(numbers[i]); };
    description.joints.push_back({names[i], defaults[i], at(stiffnesses), at(dampings)});
    if (!scales.empty()) {
      description.actions.push_back({i, roco::CommandMode::Position, scales[i], defaults[i]});
    }
  }
  if (const Names terms = reader.items("observation_names"); needsTerms && !terms.empty()) {
    InputSpec& input = description.inputs.emplace_back();
    for (const std::string& name : terms) {
      input.terms.push_back(readNamedTerm(reader, name, input.terms.size()));
    }
    warnOfOtherKeys(metadata);
  }
  return description;
}

}  // namespace policy
