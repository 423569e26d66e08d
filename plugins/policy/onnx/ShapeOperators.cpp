// The operators that move, select or make numbers, and compute none.
#include <algorithm>
#include <numeric>
#include <set>

#include "onnx/Operator.hpp"

namespace policy {
namespace {

template <class Numbers>
Tensor constantOf(const Node& node, const Numbers& numbers, bool isScalar, int type) {
  Tensor tensor = node.program.allocate(isScalar ? Shape() : Shape{std::ssize(numbers)}, /*isConstant=*/true);
  std::transform(numbers.begin(), numbers.end(), tensor.data->begin(),
                 [](auto value) { return static_cast<float>(value); });
  tensor.type = type;
  return tensor;
}

Outputs constant(const Node& node) {
  require(node.attributes.size() == 1, "it needs exactly one value");
  const auto& [name, value] = *node.attributes.begin();
  if (name == "value_float" || name == "value_floats") {
    const bool isScalar = name == "value_float";
    return {constantOf(node,
                       isScalar ? std::vector{value->f()} : std::vector(value->floats().begin(), value->floats().end()),
                       isScalar, onnx::TensorProto::FLOAT)};
  }
  if (name == "value_int" || name == "value_ints") {
    const bool isScalar = name == "value_int";
    return {
        constantOf(node, isScalar ? Shape{value->i()} : node.integers(name, {}), isScalar, onnx::TensorProto::INT64)};
  }
  return {readTensor(value->t(), node.folder, node.program)};
}

Outputs constantOfShape(const Node& node) {
  const Tensor value = node.attributes.contains("value")
                           ? readTensor(node.attributes.at("value")->t(), node.folder, node.program)
                           : node.program.scalar(0.0F);
  return {node.program.broadcast(Program::reshape(value, {}), node.integersOf(0))};
}

Outputs shapeOf(const Node& node) {
  const Shape& shape = node[0].shape;
  const auto bound = [&](const char* name, std::int64_t fallback) {
    const std::int64_t given = std::clamp(node.integer(name, fallback), -node[0].rank(), node[0].rank());
    return shape.begin() + (given < 0 ? given + node[0].rank() : given);
  };
  const auto first = bound("start", 0);
  return {
      constantOf(node, Shape(first, std::max(first, bound("end", node[0].rank()))), false, onnx::TensorProto::INT64)};
}

Outputs reshape(const Node& node) {
  Shape shape = node.integersOf(1, "shape").value_or(Shape());
  for (std::size_t axis = 0; axis < shape.size() && node.integer("allowzero", 0) == 0; ++axis) {
    shape[axis] = shape[axis] == 0 && axis < node[0].shape.size() ? node[0].shape[axis] : shape[axis];
  }
  if (const auto open = std::ranges::find(shape, -1); open != shape.end()) {
    *open = 1;
    *open = node[0].size() / std::max<std::int64_t>(sizeOf(shape), 1);
  }
  return {Program::reshape(node[0], shape)};
}

Outputs flatten(const Node& node) {
  const std::int64_t given = node.integer("axis", 1);
  const auto axis = static_cast<std::size_t>(given == node[0].rank() ? given : axisIn(given, node[0].rank()));
  const std::span shape(node[0].shape);
  return {Program::reshape(node[0], {sizeOf(shape.first(axis)), sizeOf(shape.subspan(axis))})};
}

std::set<std::int64_t> axesIn(const Shape& axes, std::int64_t rank) {
  std::set<std::int64_t> sorted;
  for (const std::int64_t axis : axes) {
    require(sorted.insert(axisIn(axis, rank)).second, "an axis is given twice");
  }
  return sorted;
}

Outputs squeeze(const Node& node) {
  const auto given = node.integersOf(1, "axes");
  const std::set<std::int64_t> axes = axesIn(given.value_or(Shape()), node[0].rank());
  Shape shape;
  for (std::int64_t axis = 0; axis < node[0].rank(); ++axis) {
    if (given ? !axes.contains(axis) : node[0].shape[axis] != 1) {
      shape.push_back(node[0].shape[axis]);
    }
  }
  return {Program::reshape(node[0], shape)};
}

Outputs unsqueeze(const Node& node) {
  const Shape axes = node.integersOf(1, "axes").value_or(Shape());
  Shape shape = node[0].shape;
  for (const std::int64_t axis : axesIn(axes, node[0].rank() + std::ssize(axes))) {
    shape.insert(shape.begin() + axis, 1);
  }
  return {Program::reshape(node[0], shape)};
}

Outputs transpose(const Node& node) {
  Shape reversed(node[0].shape.size());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  return {node.program.transpose(node[0], node.integers("perm", reversed))};
}

Outputs concat(const Node& node) {
  Outputs parts;
  for (std::size_t i = 0; i < node.inputs.size(); ++i) {
    parts.push_back(node[i]);
  }
  return {node.program.concatenate(parts, axisIn(node.integer("axis", 0), node[0].rank()))};
}

Outputs slice(const Node& node) {
  const Shape starts = node.integersOf(1, "starts").value_or(Shape());
  const Shape ends = node.integersOf(2, "ends").value_or(Shape());
  Shape firstAxes(starts.size());
  std::iota(firstAxes.begin(), firstAxes.end(), 0);
  const Shape axes = node.integersOf(3, "axes").value_or(firstAxes);
  const Shape steps = node.integersOf(4, "steps").value_or(Shape(starts.size(), 1));
  require(ends.size() == starts.size() && axes.size() == starts.size() && steps.size() == starts.size() &&
              std::ranges::count(steps, 0) == 0,
          "it needs as many ends, axes and steps as starts, and no step of 0");
  Tensor result = node[0];
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const std::int64_t axis = axisIn(axes[i], result.rank());
    const std::int64_t length = result.shape[axis];
    const std::int64_t back = steps[i] < 0 ? 1 : 0;
    const auto place = [&](std::int64_t index, std::int64_t lowest) {
      return std::min(std::max(index < 0 ? index + length : index, lowest), length - back);
    };
    const std::int64_t start = place(starts[i], 0);
    const std::int64_t count = (place(ends[i], -back) - start + steps[i] + 2 * back - 1) / steps[i];
    result = node.program.slice(result, axis, start, std::max<std::int64_t>(count, 0), steps[i]);
  }
  return {result};
}

Outputs split(const Node& node) {
  const std::int64_t axis = axisIn(node.integer("axis", 0), node[0].rank());
  const std::int64_t length = node[0].shape[axis];
  const auto count = static_cast<std::int64_t>(std::max<std::size_t>(node.outputCount, 1));
  Shape equal(count, (length + count - 1) / count);
  equal.back() = length - (count - 1) * equal.front();
  Outputs parts;
  std::int64_t start = 0;
  for (const std::int64_t size : node.integersOf(1, "split").value_or(equal)) {
    parts.push_back(node.program.slice(node[0], axis, start, size));
    start += size;
  }
  require(start == length, "its parts do not add up to its input");
  return parts;
}

Outputs gather(const Node& node) {
  const Shape& from = node[0].shape;
  const std::int64_t axis = axisIn(node.integer("axis", 0), node[0].rank());
  Shape indices = node.integersOf(1);
  for (std::int64_t& index : indices) {
    require(index >= -from[axis] && index < from[axis], "an index lies outside its input");
    index += index < 0 ? from[axis] : 0;
  }
  const std::int64_t outer = sizeOf(std::span(from).first(axis));
  const std::int64_t inner = sizeOf(std::span(from).subspan(axis + 1));
  Shape shape = from;
  shape.insert(shape.erase(shape.begin() + axis), node[1].shape.begin(), node[1].shape.end());
  const Tensor flat = node.program.gather(node[0], {outer, std::ssize(indices), inner}, [&](const Shape& at) {
    return (at[0] * from[axis] + indices[at[1]]) * inner + at[2];
  });
  return {Program::reshape(flat, shape)};
}

}  // namespace

Operators shapeOperators() {
  return {{"Cast",
           [](const Node& node) -> Outputs {
             return {convert(node[0], static_cast<int>(node.integer("to", 0)), node.program)};
           }},
          {"CastLike", [](const Node& node) -> Outputs { return {convert(node[0], node[1].type, node.program)}; }},
          {"Concat", concat},
          {"Constant", constant},
          {"ConstantOfShape", constantOfShape},
          {"Expand",
           [](const Node& node) -> Outputs {
             return {node.program.broadcast(node[0], Program::commonShape(node[0].shape, node.integersOf(1)))};
           }},
          {"Flatten", flatten},
          {"Gather", gather},
          {"Identity", [](const Node& node) -> Outputs { return {node[0]}; }},
          {"Reshape", reshape},
          {"Shape", shapeOf},
          {"Slice", slice},
          {"Split", split},
          {"Squeeze", squeeze},
          {"Transpose", transpose},
          {"Unsqueeze", unsqueeze}};
}

}  // namespace policy
