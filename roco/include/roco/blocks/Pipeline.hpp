#pragma once

#include <memory>

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// The block that the configuration's `type` names: `low_pass`, `notch`, `moving_average`, `velocity_observer`, `pid`,
/// `wrench_transform`, `payload_compensation`, `admittance` or `pipeline`. Not the control thread.
std::unique_ptr<Block> makeBlock(const BlockSetup& setup);

/// Blocks of any form, one after the other: each one's result is the next one's input. After a warning it goes on.
/// After a non-fatal error it resets that block, and goes on with that block's last good result. At a fatal error it
/// ends, and leaves the output as it was. Its own status is the worst. Threads are as in Block.hpp.
class Pipeline final : public TransferBlock {
 public:
  /// With the blocks in the configuration's list `blocks`.
  explicit Pipeline(const BlockSetup& setup);

  /// Set-up. For a block of your own.
  void append(std::unique_ptr<Block> block);

  using TransferBlock::update;
  /// For a pipeline with controller blocks, which all get this reference. Without one theirs is zero.
  StepStatus update(const Signal& reference, const Signal& input, Signal& output) {
    return run(&reference, input, output);
  }

  /// `name` is a block's name, a dot, and that block's parameter.
  bool setParameter(std::string_view name, double value) override;
  void reset() override;
  /// The name of the block that gave the last update its status; empty if all went well.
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
