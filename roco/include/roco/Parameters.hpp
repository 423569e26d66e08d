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

/// A missing or unusable value. The message starts with its file, line and key.
class ParameterError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A typed, read-only view of a piece of configuration.
///
/// `T` is bool, an integer or floating-point type, std::string, Parameters, or a std::vector of any of these. Numbers
/// must be finite. Every failure is a ParameterError: let it leave `create`, and the user sees the line to mend.
///
/// Any thread but the control thread, since reading allocates.
class Parameters {
 public:
  /// An empty map.
  Parameters();
  explicit Parameters(std::shared_ptr<const detail::ParameterNode> node);

  bool has(const std::string& key) const;
  /// The keys of a map, in the file's order.
  std::vector<std::string> keys() const;
  /// Refuses any other key, and suggests one of these.
  void allowOnly(const std::vector<std::string>& allowed) const;
  bool isList() const;
  bool isMap() const;

  /// The value under `key`. A key that is not there gives an empty value that still knows its place in the file.
  Parameters operator[](const std::string& key) const;

  template <class T>
  T get(const std::string& key) const {
    return required(key).as<T>();
  }
  template <class T>
  T get(const std::string& key, const T& fallback) const {
    return has(key) ? required(key).as<T>() : fallback;
  }
  /// Like `get`, and refuses a value outside `min` to `max`, bounds included.
  template <class T>
  T get(const std::string& key, const T& fallback, const T& min, const T& max) const {
    const T value = get<T>(key, fallback);
    if (has(key) && (value < min || value > max)) {
      required(key).refuseOutside(static_cast<double>(min), static_cast<double>(max));
    }
    return value;
  }
  /// The position in `choices` of the text under `key`, or `fallback` if the key is not there.
  std::size_t choose(const std::string& key, const std::vector<std::string>& choices, std::size_t fallback) const;

  /// This value itself.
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

  /// Throws a ParameterError about this value, for checks of your own: `parameters["gain"].refuse("must be odd")`.
  [[noreturn]] void refuse(const std::string& reason) const;

  /// Not public interface.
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
