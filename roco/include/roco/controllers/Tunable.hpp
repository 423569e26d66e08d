#pragma once

#include <atomic>
#include <stdexcept>
#include <type_traits>

namespace roco {

/// A parameter that an operator can change while the controller runs. Create it with `Exchange::addTunable`.
template <class T>
class Tunable {
  static_assert(std::is_same_v<T, double> || std::is_same_v<T, int> || std::is_same_v<T, bool>,
                "a tunable is a double, an int or a bool");

 public:
  Tunable() = default;

  /// Any thread may call this. Tunables do not change during a step, but other threads may see a change of several
  /// tunables partly applied. Throws std::logic_error if this object did not come from `addTunable`.
  T get() const {
    if (cell_ == nullptr) {
      throw std::logic_error("a Tunable was read that addTunable has not made");
    }
    return static_cast<T>(cell_->load(std::memory_order_relaxed));  // Orders nothing else.
  }

 private:
  friend class Exchange;

  explicit Tunable(const std::atomic<double>& cell) : cell_(&cell) {}

  const std::atomic<double>* cell_ = nullptr;
};

}  // namespace roco
