// What a policy observes and how it acts, from YAML, a deploy.yaml or the model's metadata. It is read in `create`, and
// bad input is a roco::ParameterError.
#pragma once

#include <map>
#include <optional>

#include <roco/roco.hpp>

namespace policy {

using Names = std::vector<std::string>;
using Numbers = std::vector<double>;
using Metadata = std::map<std::string, std::string>;

inline constexpr std::size_t kLongestHistory = 1000;

struct TermSpec {
  std::string name;
  /// For the keys that only some terms have, and for messages.
  roco::Parameters keys;
  /// Empty for all of the policy's joints.
  Names joints;
  /// One for all values, or one for each.
  Numbers scale = {1.0};
  roco::Range clip;
  bool scalesFirst = false;
  /// Zero for that of its input.
  std::size_t history = 0;
};

enum class HistoryLayout : std::uint8_t { ByTerm, OldestFrameFirst, NewestFrameFirst };

/// One input of a network.
struct InputSpec {
  /// Empty for the only one.
  std::string name;
  std::vector<TermSpec> terms;
  std::size_t history = 1;
  HistoryLayout layout = HistoryLayout::ByTerm;
  bool startsWithZeros = false;
  roco::Range clip;
};

struct JointSpec {
  std::string name;
  double defaultPosition = 0.0;
  std::optional<double> stiffness, damping;
};

/// target = offset + scale * output, within `clip`
struct ActionSpec {
  std::size_t joint = 0;
  roco::CommandMode target = roco::CommandMode::Position;
  double scale = 1.0;
  double offset = 0.0;
  roco::Range clip;
};

struct Description {
  double rate = 50.0;
  /// In the policy's order.
  std::vector<JointSpec> joints;
  std::vector<ActionSpec> actions;
  roco::Range outputClip;
  std::vector<InputSpec> inputs;
  /// Of base/linear, base/lateral and base/angular.
  std::array<roco::Range, 3> commandRanges;

  /// Refuses `where` if there is none.
  std::size_t indexOf(const std::string& joint, const roco::Parameters& where) const;
};

/// What the parameters say wins over `deploy`, and that over the metadata.
Description describe(const roco::Parameters& parameters, const Metadata& metadata);

/// The keys `observations`, `inputs`, `history` and `clip_observations`. Empty if `source` lists no terms.
std::vector<InputSpec> readInputs(const roco::Parameters& source);

/// unitree_rl_lab's file, which knows the joints only by their numbers in `motors`.
Description readDeployFile(const roco::Parameters& file, const roco::Parameters& motors);
/// mjlab's.
Description readMetadata(const Metadata& metadata, const roco::Parameters& where, bool needsTerms);

/// A number, or a list of `count`.
Numbers readNumbers(const roco::Parameters& value, std::size_t count);
/// Nothing, a magnitude, or `[min, max]`.
roco::Range readRange(const roco::Parameters& value);
bool isGiven(const roco::Parameters& value);
/// Nothing, or `[]`.
bool isEmpty(const roco::Parameters& value);

}  // namespace policy
