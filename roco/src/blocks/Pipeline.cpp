#include "roco/blocks/Pipeline.hpp"

#include <array>
#include <stdexcept>

#include "roco/blocks/Filters.hpp"
#include "roco/blocks/Pid.hpp"
#include "roco/blocks/Wrench.hpp"

namespace roco::blocks {
namespace {

template <class Concrete>
std::unique_ptr<Block> make(const BlockSetup& setup) {
  return std::make_unique<Concrete>(setup);
}

}  // namespace

std::unique_ptr<Block> makeBlock(const BlockSetup& setup) {
  const std::vector<std::string> types = {
      "low_pass",   "notch",   "moving_average", "velocity_observer", "pid", "wrench_transform", "payload_compensation",
      "admittance", "pipeline"};
  constexpr std::array kMakers = {
      make<LowPass>, make<Notch>,           make<MovingAverage>,       make<VelocityObserver>,
      make<Pid>,     make<WrenchTransform>, make<PayloadCompensation>, make<Admittance>,
      make<Pipeline>};
  setup.configuration.get<std::string>("type");  // Refuses a block without one.
  return kMakers.at(setup.configuration.choose("type", types, 0))(setup);
}

Pipeline::Pipeline(const BlockSetup& setup) : TransferBlock(setup), scratch_(Signal::Zero(size())) {
  for (const Parameters& block : setup.configuration["blocks"].as<std::vector<Parameters>>()) {
    append(makeBlock({block, size(), dt()}));
  }
}

void Pipeline::append(std::unique_ptr<Block> block) {
  if (!block || block->size() != size()) {
    throw std::invalid_argument("a pipeline's blocks must have its size");
  }
  stages_.push_back({std::move(block), Signal::Zero(size())});
}

bool Pipeline::setParameter(std::string_view name, double value) {
  const std::size_t dot = name.find('.');
  for (const Stage& stage : stages_) {
    if (dot != std::string_view::npos && stage.block->name() == name.substr(0, dot)) {
      return stage.block->setParameter(name.substr(dot + 1), value);
    }
  }
  return false;
}

void Pipeline::reset() {
  TransferBlock::reset();
  for (Stage& stage : stages_) {
    (*stage.block).reset();
    stage.result.setZero();
  }
}

StepStatus Pipeline::compute(const Signal* reference, const Signal& input, Signal& output) {
  StepStatus worst = StepStatus::Ok;
  culprit_ = {};
  const Signal* signal = &input;
  for (Stage& stage : stages_) {
    const StepStatus status = stage.block->run(reference, *signal, scratch_ = stage.result);
    if (status > worst) {
      worst = status;
      culprit_ = stage.block->name();
    }
    if (status == StepStatus::FatalError) {
      return status;
    }
    if (status == StepStatus::NonFatalError) {
      (*stage.block).reset();
    } else {
      stage.result.swap(scratch_);
    }
    signal = &stage.result;
  }
  output = *signal;
  return worst;
}

}  // namespace roco::blocks
