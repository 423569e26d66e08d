// Control blocks are small components for building controllers. They need Eigen, so roco.hpp does not include them.
//
// Constructors allocate, and throw roco::ParameterError for an invalid configuration: do not call them on the control
// thread. Other functions do not allocate or throw, unless stated otherwise. One thread at a time may call them,
// including the control thread. Input and output signals must already have the size of the block.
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

/// The constructor arguments of every block.
struct BlockSetup {
  /// The parameters of the block, and optionally `name`, `policy` and `budget_ms`.
  Parameters configuration;
  Eigen::Index size = 1;
  double dt = 0.0;
};

/// Base class of all blocks. `update` applies the block's policy, and returns FatalError for a fatal condition,
/// NonFatalError for a non-fatal one, and Stale or Degraded for a warning. A warning for a missed deadline is Stale.
/// Input or output that is not finite is a recoverable error. A signal of the wrong size is a fatal error.
class Block {
 public:
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  virtual ~Block() = default;

  const std::string& name() const { return name_; }
  Eigen::Index size() const { return size_; }

  /// Call this between updates. Returns false and changes nothing if the name is unknown or the value is out of range.
  virtual bool setParameter(std::string_view name, double value);
  /// Clears the internal state. The next update behaves like the first one: a filter starts at its input, with no jump.
  virtual void reset() { isFresh_ = true; }

 protected:
  explicit Block(const BlockSetup& setup);

  /// Call this in the constructor. Binds `value` to a parameter and reads it from the configuration, which can throw
  /// ParameterError. On entry, `value` is the default, or NaN if the parameter is required.
  void declare(const std::string& name, double& value, double min = std::numeric_limits<double>::lowest(),
               double max = std::numeric_limits<double>::max());
  /// Returns true in the first update after construction or `reset`.
  bool isFresh() const { return isFresh_; }
  /// Returns true in the first update after construction or `setParameter`.
  bool isRetuned() const { return isRetuned_; }
  double dt() const { return dt_; }

  /// Computes one update. `reference` is null if the caller of `update` passed none.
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

// To write your own block, derive from one of these four classes and override `compute`.

class TransferBlock : public Block {
 public:
  StepStatus update(const Signal& input, Signal& output) { return run(nullptr, input, output); }

 protected:
  using Block::Block;
};

/// `compute` must work when `input` and `output` are the same object.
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
