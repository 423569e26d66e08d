#pragma once

#include <functional>
#include <span>

#include "Description.hpp"

namespace policy {

/// What a term can see in one evaluation.
struct Frame {
  const roco::NamedState& state;
  roco::Exchange exchange;
  std::span<const float> lastOutput;
  /// Seconds since the start.
  double time = 0.0;
  bool isFirst = false;
};

struct Term {
  std::size_t size = 0;
  /// On the control thread. It does not allocate.
  std::function<void(const Frame&, std::span<double>)> compute;
};

/// Makes terms in `create`, and remembers which readings they need. It fails with a roco::ParameterError.
class Sources {
 public:
  Sources(const roco::Parameters& parameters, const Description& description, const roco::NamedState& state,
          roco::Exchange exchange)
      : parameters_(parameters), description_(description), state_(state), exchange_(exchange) {}

  static bool isKnown(const std::string& term) { return makers().contains(term); }
  Term makeTerm(const TermSpec& spec);
  /// `user` is named in the message if the robot lacks it.
  roco::StateHandle claim(const std::string& name, const std::string& user);

  /// The cosine of the base's tilt.
  std::function<double(const roco::NamedState&)> uprightness();
  bool usesImu() const { return usesImu_; }
  const std::vector<roco::StateHandle>& claimed() const { return claimed_; }
  const roco::Parameters& parameters() const { return parameters_; }
  roco::Exchange exchange() const { return exchange_; }

 private:
  using Handles = std::vector<roco::StateHandle>;
  using Makers = std::map<std::string, Term (Sources::*)(const TermSpec&)>;

  static const Makers& makers();
  Handles claimAxes(const std::string& prefix, std::string_view axes, const std::string& user);
  Handles claimImu(const std::string& quantity, std::string_view axes, const std::string& user);
  std::array<roco::ReferenceHandle, 3> addCommands();

  Term states(const TermSpec& spec);
  Term references(const TermSpec& spec);
  Term constants(const TermSpec& spec);
  Term linearVelocity(const TermSpec& spec);
  Term angularVelocity(const TermSpec& spec);
  Term gravity(const TermSpec& spec);
  Term commands(const TermSpec& spec);
  Term joints(const TermSpec& spec);
  Term lastAction(const TermSpec& spec);
  Term gaitPhase(const TermSpec& spec);

  const roco::Parameters& parameters_;
  const Description& description_;
  const roco::NamedState& state_;
  roco::Exchange exchange_;
  Handles claimed_;
  bool usesImu_ = false;
};

}  // namespace policy
