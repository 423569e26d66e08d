#pragma once

#include <map>
#include <optional>

#include "onnx/ModelFile.hpp"

namespace policy {

/// One node, as its operator sees it while the network is planned. Its functions fail with a ModelError.
struct Node {
  Program& program;
  const std::filesystem::path& folder;
  std::vector<std::string>& warnings;
  std::vector<std::optional<Tensor>> inputs;
  std::map<std::string, const onnx::AttributeProto*> attributes;
  std::size_t outputCount;

  bool has(std::size_t index) const { return index < inputs.size() && inputs[index]; }
  const Tensor& operator[](std::size_t index) const;
  /// An input that gives sizes, axes or indices. It must be a constant.
  Shape integersOf(std::size_t index) const;
  /// What older versions give as the attribute `name`, and newer ones as an input.
  std::optional<Shape> integersOf(std::size_t index, const std::string& name) const;

  std::int64_t integer(const std::string& name, std::int64_t fallback) const {
    return attributes.contains(name) ? attributes.at(name)->i() : fallback;
  }
  float real(const std::string& name, float fallback) const {
    return attributes.contains(name) ? attributes.at(name)->f() : fallback;
  }
  std::string text(const std::string& name, const std::string& fallback) const {
    return attributes.contains(name) ? attributes.at(name)->s() : fallback;
  }
  Shape integers(const std::string& name, const Shape& fallback) const {
    return attributes.contains(name) ? Shape(attributes.at(name)->ints().begin(), attributes.at(name)->ints().end())
                                     : fallback;
  }
};

using Outputs = std::vector<Tensor>;
using Operators = std::map<std::string, std::function<Outputs(const Node&)>>;

Operators shapeOperators();
Operators mathOperators();
Operators recurrentOperators();

/// A negative axis counts from the end.
inline std::int64_t axisIn(std::int64_t axis, std::int64_t rank) {
  if (axis < -rank || axis >= rank) {
    throw ModelError("there is no axis " + std::to_string(axis) + " in " + std::to_string(rank) + " dimensions");
  }
  return axis < 0 ? axis + rank : axis;
}

inline void require(bool condition, const char* problem) {
  if (!condition) {
    throw ModelError(problem);
  }
}

}  // namespace policy
