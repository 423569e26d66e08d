// A library that leaves word in the environment when it is loaded and unloaded, and has several builds.

#include <cstdlib>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

double editionNumber();

namespace {

const struct Trace {
  Trace() { setenv("WITNESS", "loaded", 1); }
  ~Trace() { setenv("WITNESS", "unloaded", 1); }
} kTrace;

struct Witness : roco::SharedModule {};

struct Unbuildable : roco::SharedModule {
  Unbuildable() { throw std::runtime_error("no parts"); }
};

/// Commands its tunables as efforts, or its build's number. The first build fails when the joint is past 1.
class Edition : public roco::Controller<roco::NamedState, roco::NamedCommand> {
  bool create(double /*dt*/) override {
    efforts_ = {getCommand().claim("a/effort"), getCommand().claim("b/effort")};
    position_ = getState().claim("a/position");
    showsNumber_ = getParameters().get("shows_number", true);
    a_ = getExchange().addTunable(getParameters(), "a", 0.0, -1e6, 1e6);
    b_ = getExchange().addTunable(getParameters(), "b", 0, -1'000'000, 1'000'000);
    negates_ = getExchange().addTunable(getParameters(), "negates", false);
    return true;
  }
  bool initialize(double /*dt*/) override {
    MELO_INFO("%s starts with a = %g", getName().c_str(), a_.get());
    return true;
  }
  bool advance(double /*dt*/) override {
    getCommand().set(efforts_[0], a_.get() + (showsNumber_ ? editionNumber() : 0.0));
    std::this_thread::yield();
    getCommand().set(efforts_[1], negates_.get() ? -b_.get() : b_.get());
    return editionNumber() != 1.0 || getState().get(position_) <= 1.0;
  }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override {
    MELO_INFO("%s %g is cleaned up", getName().c_str(), editionNumber());
    return true;
  }

  std::array<roco::CommandHandle, 2> efforts_;
  roco::StateHandle position_;
  bool showsNumber_ = true;
  roco::Tunable<double> a_;
  roco::Tunable<int> b_;
  roco::Tunable<bool> negates_;
};

}  // namespace

ROCOMA_EXPORT_CONTROLLER(Edition, roco::NamedState, roco::NamedCommand, Edition)
ROCOMA_EXPORT_SHARED_MODULE(Witness, Witness)
ROCOMA_EXPORT_SHARED_MODULE(Unbuildable, Unbuildable)

#undef ROCOMA_ABI_VERSION
#define ROCOMA_ABI_VERSION 999
ROCOMA_EXPORT_SHARED_MODULE(Foreign, Witness)
