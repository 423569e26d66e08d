#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <variant>
#include <vector>

#include "roco/detail/ExchangeData.hpp"
#include "workers/TripleBuffer.hpp"

namespace rocoma {

/// Carries an operator's values to one controller's tunables, all of a set at once and only between its steps.
class Tuning {
 public:
  using Changes = std::map<std::string, std::variant<double, bool>>;

  struct Values {
    /// 0 for the configuration's values. No two sets in a process share a revision.
    std::uint64_t revision = 0;
    /// In the order of `tunables`.
    std::vector<double> numbers;
  };

  /// Once the controller is created.
  explicit Tuning(roco::detail::ExchangeData& exchange);

  // Any thread but the control thread.

  const std::vector<roco::detail::TunableInfo>& tunables() const { return exchange_.tunables; }
  Values get();
  /// All or nothing. Throws roco::InterfaceError for an unknown name, a wrong type or a value out of range.
  Values set(const Changes& changes);

  /// On the thread that is about to start or step the controller. Never waits.
  void deliver() noexcept {
    if (const Values& values = buffer_.latest(); values.revision != exchange_.tuningRevision) {
      std::copy(values.numbers.begin(), values.numbers.end(), exchange_.tuning.begin());
      exchange_.tuningRevision = values.revision;
    }
  }

 private:
  roco::detail::ExchangeData& exchange_;
  std::mutex mutex_;  // Makes all operators one writer.
  Values values_;
  workers::TripleBuffer<Values> buffer_;
};

}  // namespace rocoma
