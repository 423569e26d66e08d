#pragma once

#include "roco/Plugin.hpp"
#include "roco/detail/Access.hpp"
#include "roco/model/CommandInterface.hpp"
#include "roco/model/StateInterface.hpp"

namespace roco {

/// The driver that the daemon reads states from and writes commands to.
/// State and Command must be default-constructible and copyable. No two hooks ever run at the same time.
/// A hook fails by returning false or by throwing.
template <class State_, class Command_>
class Robot : public Plugin {
 public:
  using State = State_;
  using Command = Command_;

  /// What controllers get from their own `isRealRobot`. Called once, after `describe`.
  virtual bool isRealRobot() const { return true; }

 protected:
  /// Shapes the State and Command that all others are copied from: declares named interfaces, sizes vectors.
  /// It runs first, and under `--check` too, so it must not touch the hardware.
  virtual bool describe(State& /*state*/, Command& /*command*/) { return true; }
  /// Opens the devices, once the whole configuration has been accepted.
  virtual bool create(double dt) = 0;
  /// Control thread. `state` still holds the previous reading.
  virtual bool read(State& state) = 0;
  /// Control thread.
  virtual bool write(const Command& command) = 0;
  /// Tried on a worker when the operator clears a robot fault. No reads or writes happen meanwhile.
  virtual bool recover() { return true; }
  /// Runs exactly once after `create` was called, on every orderly exit.
  virtual bool cleanup() = 0;

 private:
  friend struct detail::Access;
};

}  // namespace roco
