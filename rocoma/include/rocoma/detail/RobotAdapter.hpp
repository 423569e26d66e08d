#pragma once

#include <memory>
#include <type_traits>

#include "roco/Robot.hpp"

namespace rocoma::detail {

/// What the daemon needs to do with a State or a Command whose type it does not know.
struct ValueType {
  std::shared_ptr<void> (*make)();
  std::shared_ptr<void> (*clone)(const void* source);
  void (*assign)(void* target, const void* source);
};

template <class Value>
ValueType valueTypeOf() {
  static_assert(
      std::is_default_constructible_v<Value> && std::is_copy_constructible_v<Value> && std::is_copy_assignable_v<Value>,
      "State and Command must be default-constructible and copyable");
  return {[]() -> std::shared_ptr<void> { return std::make_shared<Value>(); },
          [](const void* source) -> std::shared_ptr<void> {
            return std::make_shared<Value>(*static_cast<const Value*>(source));
          },
          [](void* target, const void* source) { *static_cast<Value*>(target) = *static_cast<const Value*>(source); }};
}

/// A roco::Robot without its types. Threads are as there, and the hooks throw what the robot throws.
class RobotInterface {
 public:
  virtual ~RobotInterface() = default;

  virtual roco::Plugin& plugin() = 0;
  virtual bool isRealRobot() const = 0;
  virtual bool pacesLoop() const = 0;
  virtual roco::detail::RobotAlerts& alerts() = 0;
  virtual ValueType stateType() const = 0;
  virtual ValueType commandType() const = 0;
  virtual bool isValid(const void* state) const = 0;

  virtual bool describe(void* state, void* command) = 0;
  virtual bool create(double dt) = 0;
  virtual bool read(void* state) = 0;
  virtual bool write(const void* command) = 0;
  virtual bool recover() = 0;
  virtual bool cleanup() = 0;
  virtual bool acceptsModes(const void* command, std::string& reason) const = 0;
};

template <class Class, class State, class Command>
class RobotAdapter final : public RobotInterface {
  static_assert(std::is_base_of_v<roco::Robot<State, Command>, Class>,
                "the class must derive from roco::Robot with these State and Command types");
  using Access = roco::detail::Access;

 public:
  roco::Plugin& plugin() override { return robot_; }
  bool isRealRobot() const override { return robot_.isRealRobot(); }
  bool pacesLoop() const override { return robot_.pacesLoop(); }
  roco::detail::RobotAlerts& alerts() override { return Access::rocoAlerts(robot_); }
  ValueType stateType() const override { return valueTypeOf<State>(); }
  ValueType commandType() const override { return valueTypeOf<Command>(); }
  bool isValid(const void* state) const override { return static_cast<const State*>(state)->checkState(); }

  bool describe(void* state, void* command) override {
    return Access::describe(robot_, *static_cast<State*>(state), *static_cast<Command*>(command));
  }
  bool create(double dt) override { return Access::create(robot_, dt); }
  bool read(void* state) override { return Access::read(robot_, *static_cast<State*>(state)); }
  bool write(const void* command) override { return Access::write(robot_, *static_cast<const Command*>(command)); }
  bool recover() override { return Access::recover(robot_); }
  bool cleanup() override { return Access::cleanup(robot_); }

  bool acceptsModes(const void* command, std::string& reason) const override {
    return Access::acceptsModes(robot_, *static_cast<const Command*>(command), reason);
  }

  Class& driver() { return driver_; }

 private:
  Class driver_{};
  roco::Robot<State, Command>& robot_ = driver_;
};

}  // namespace rocoma::detail
