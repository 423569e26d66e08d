#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace roco {

namespace detail {
struct ParameterNode;
}

/// Thrown for a missing or invalid configuration value. The message starts with the file, the line and the key.
class ParameterError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A typed, read-only view of a part of the configuration. Reading allocates: use any thread except the control thread.
///
/// `T` is bool, an integer or floating-point type, std::string, Parameters, or a std::vector of any of these. Numbers
/// must be finite. A missing required key or a value of the wrong type throws ParameterError, as does a key lookup in a
/// list or a scalar. Do not catch that exception in `create`: its message shows the user which line to correct.
class Parameters {
 public:
  /// Creates an empty value, which has no keys.
  Parameters();
  explicit Parameters(std::shared_ptr<const detail::ParameterNode> node);

  bool has(const std::string& key) const;
  /// Returns the keys of a map, in the order of the file.
  std::vector<std::string> keys() const;
  /// Throws if the map has a key that is not in `allowed`. The message suggests the nearest allowed key.
  void allowOnly(const std::vector<std::string>& allowed) const;
  bool isList() const;
  bool isMap() const;

  /// Returns the value under `key`. For a missing key, returns an empty value that keeps its location for messages.
  Parameters operator[](const std::string& key) const;

  template <class T>
  T get(const std::string& key) const {
    return required(key).as<T>();
  }
  template <class T>
  T get(const std::string& key, const T& fallback) const {
    return has(key) ? required(key).as<T>() : fallback;
  }
  /// Also throws if the configured value is less than `min` or greater than `max`. `fallback` is not checked.
  template <class T>
  T get(const std::string& key, const T& fallback, const T& min, const T& max) const {
    const T value = get<T>(key, fallback);
    if (has(key) && (value < min || value > max)) {
      required(key).refuseOutside(static_cast<double>(min), static_cast<double>(max));
    }
    return value;
  }
  /// Returns the index in `choices` of the text under `key`, or `fallback` if the key is missing. Other text throws.
  std::size_t choose(const std::string& key, const std::vector<std::string>& choices, std::size_t fallback) const;

  /// Returns the text under `key` as a path. A relative path starts in the folder of the file that contains the key. A
  /// leading `~/` is the home folder.
  std::string getPath(const std::string& key) const;

  /// Converts this value to `T`.
  template <class T>
  T as() const {
    if constexpr (std::is_same_v<T, Parameters>) {
      return *this;
    } else if constexpr (std::is_same_v<T, bool>) {
      return asBool();
    } else if constexpr (std::is_integral_v<T>) {
      constexpr auto kWidest = static_cast<std::uint64_t>(std::numeric_limits<std::int64_t>::max());
      constexpr auto kMax = static_cast<std::uint64_t>(std::numeric_limits<T>::max());
      return static_cast<T>(
          asInteger(std::numeric_limits<T>::min(), static_cast<std::int64_t>(kMax < kWidest ? kMax : kWidest)));
    } else if constexpr (std::is_floating_point_v<T>) {
      return static_cast<T>(
          asReal(std::is_same_v<T, float> ? std::numeric_limits<float>::max() : std::numeric_limits<double>::max()));
    } else if constexpr (std::is_same_v<T, std::string>) {
      return asText();
    } else {
      T values;
      for (const Parameters& item : asList()) {
        values.push_back(item.as<typename T::value_type>());
      }
      return values;
    }
  }

  /// Throws a ParameterError about this value. Use it for your own checks: `parameters["gain"].refuse("must be odd")`.
  [[noreturn]] void refuse(const std::string& reason) const;

  /// For internal use only.
  const detail::ParameterNode& node() const { return *node_; }

 private:
  Parameters required(const std::string& key) const;
  bool asBool() const;
  std::int64_t asInteger(std::int64_t min, std::int64_t max) const;
  double asReal(double maxMagnitude) const;
  std::string asText() const;
  std::vector<Parameters> asList() const;
  [[noreturn]] void refuseOutside(double min, double max) const;
  [[noreturn]] void refuseType(const std::string& expected) const;

  std::shared_ptr<const detail::ParameterNode> node_;
};

}  // namespace roco
