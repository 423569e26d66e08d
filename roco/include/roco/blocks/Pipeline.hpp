#pragma once

#include <memory>

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// Creates the block that `type` names in the configuration: `low_pass`, `notch`, `moving_average`,
/// `velocity_observer`, `pid`, `wrench_transform`, `payload_compensation`, `admittance` or `pipeline`. Allocates and
/// throws like a block's constructor.
std::unique_ptr<Block> makeBlock(const BlockSetup& setup);

/// Runs blocks in series: each output is the input of the next block. After a warning, the pipeline continues. After a
/// non-fatal error, it resets the failed block and continues with that block's last good output. After a fatal error,
/// it stops and leaves `output` unchanged. It returns the worst status. See Block.hpp for threads and failures.
class Pipeline final : public TransferBlock {
 public:
  /// Creates the blocks that are listed under `blocks` in the configuration.
  explicit Pipeline(const BlockSetup& setup);

  /// Adds your own block. Allocates, so call it during setup. Throws std::invalid_argument for null or a wrong size.
  void append(std::unique_ptr<Block> block);

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): it only forgets the last culprit first.
  StepStatus update(const Signal& input, Signal& output) {
    culprit_ = {};
    return run(nullptr, input, output);
  }
  /// Passes `reference` to every controller block. With the other overload, their reference is zero.
  StepStatus update(const Signal& reference, const Signal& input, Signal& output) {
    culprit_ = {};
    return run(&reference, input, output);
  }

  /// `name` has the form `block.parameter`.
  bool setParameter(std::string_view name, double value) override;
  void reset() override;
  /// Returns the name of the block that caused the status of the last update. It is empty if all returned Ok, and if
  /// the pipeline has refused the input itself.
  std::string_view culprit() const { return culprit_; }

 private:
  struct Stage {
    std::unique_ptr<Block> block;
    Signal result;
  };

  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  std::vector<Stage> stages_;
  Signal scratch_;
  std::string_view culprit_;
};

}  // namespace roco::blocks
