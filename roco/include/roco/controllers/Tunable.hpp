#pragma once

#include <atomic>
#include <stdexcept>
#include <type_traits>

namespace roco {

/// A parameter that an operator can change while the controller runs. Get one from `Exchange::addTunable`.
template <class T>
class Tunable {
  static_assert(std::is_same_v<T, double> || std::is_same_v<T, int> || std::is_same_v<T, bool>,
                "a tunable is a double, an int or a bool");

 public:
  Tunable() = default;

  /// Any thread. Within one step no tunable changes. Code that runs beside a step may see part of a set.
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
