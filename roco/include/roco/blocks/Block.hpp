// Control blocks: small parts to build controllers from. They need Eigen, so roco.hpp does not include them.
//
// Making a block allocates, and throws roco::ParameterError. After that nothing does, and one thread at a time may use
// it, the control thread too. Signals must have the block's size before they are passed.
#pragma once

#include <chrono>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <Eigen/Core>

#include "roco/Parameters.hpp"
#include "roco/StepStatus.hpp"
#include "roco/detail/Policy.hpp"

namespace roco::blocks {

using Signal = Eigen::VectorXd;

/// What every block is made from.
struct BlockSetup {
  /// Its own parameters, and optionally `name`, `policy` and `budget_ms`.
  Parameters configuration;
  Eigen::Index size = 1;
  double dt = 0.0;
};

/// An update returns its status under the block's policy: a fatal condition as FatalError, a non-fatal one as
/// NonFatalError, and a warning as Stale or Degraded. A missed deadline warns as Stale. Input or output that is not
/// finite is a recoverable error, and a signal of the wrong size a fatal one.
class Block {
 public:
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  virtual ~Block() = default;

  const std::string& name() const { return name_; }
  Eigen::Index size() const { return size_; }

  /// Between any two updates. False, and nothing changes, for an unknown name or a value out of range.
  virtual bool setParameter(std::string_view name, double value);
  /// Forgets the past: the next update starts from its input, with no jump.
  virtual void reset() { isFresh_ = true; }

 protected:
  explicit Block(const BlockSetup& setup);

  /// Ties `value` to a parameter, and reads it from the configuration. Its present value is the default, or NaN if it
  /// must be given.
  void declare(const std::string& name, double& value, double min = std::numeric_limits<double>::lowest(),
               double max = std::numeric_limits<double>::max());
  /// Whether this is the first update since the block was made or reset.
  bool isFresh() const { return isFresh_; }
  /// Whether a parameter has been set since the last update, or this is the very first.
  bool isRetuned() const { return isRetuned_; }
  double dt() const { return dt_; }

  /// The work of any form. `reference` is null unless the caller has one.
  virtual StepStatus compute(const Signal* reference, const Signal& input, Signal& output) = 0;
  StepStatus run(const Signal* reference, const Signal& input, Signal& output);

 private:
  friend class Pipeline;

  struct Parameter {
    std::string name;
    double* value;
    double min;
    double max;
  };

  StepStatus underPolicy(StepStatus status, bool isLate) const;

  Parameters configuration_;
  std::string name_;
  Eigen::Index size_;
  double dt_;
  roco::detail::Policy policy_;
  std::optional<std::chrono::duration<double, std::milli>> budget_;
  std::vector<Parameter> parameters_;
  bool isFresh_ = true;
  bool isRetuned_ = true;
};

// The four forms. Derive from one and override `compute`.

class TransferBlock : public Block {
 public:
  StepStatus update(const Signal& input, Signal& output) { return run(nullptr, input, output); }

 protected:
  using Block::Block;
};

/// Its `compute` must allow for `input` and `output` being one object.
class InPlaceBlock : public Block {
 public:
  StepStatus update(Signal& signal) { return run(nullptr, signal, signal); }

 protected:
  using Block::Block;
};

class ObserverBlock : public Block {
 public:
  StepStatus update(const Signal& measurement, Signal& estimate) { return run(nullptr, measurement, estimate); }

 protected:
  using Block::Block;
};

class ControllerBlock : public Block {
 public:
  StepStatus update(const Signal& reference, const Signal& estimate, Signal& action) {
    return run(&reference, estimate, action);
  }

 protected:
  using Block::Block;
};

}  // namespace roco::blocks
