#include "onnx/Program.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace policy {
namespace {

constexpr std::size_t kMaxRank = 8;
constexpr std::int64_t kMaxTotalElements = 6 * kMaxElements;
constexpr double kMaxOperations = 1e9;
/// What a tensor costs besides its elements, so that a great number of tiny ones is refused too.
constexpr std::int64_t kElementsPerTensor = 256;

std::int64_t offsetOf(const Shape& at, const Shape& shape) {
  std::int64_t offset = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    offset = offset * shape[axis] + at[axis];
  }
  return offset;
}

}  // namespace

std::int64_t sizeOf(std::span<const std::int64_t> shape) {
  std::int64_t size = 1;
  std::int64_t withoutZeros = 1;
  for (const std::int64_t length : shape) {
    if (length < 0 || length > kMaxElements || (withoutZeros *= std::max<std::int64_t>(length, 1)) > kMaxElements ||
        shape.size() > kMaxRank) {
      throw ModelError("a tensor can have at most " + std::to_string(kMaxElements) + " elements in 8 dimensions");
    }
    size *= length;
  }
  return size;
}

std::string describe(const Shape& shape) {
  std::string text;
  for (const std::int64_t length : shape) {
    text.append(text.empty() ? "" : ", ").append(std::to_string(length));
  }
  return "[" + text + "]";
}

void Program::spend(std::int64_t elements) {
  if ((elements_ += elements + kElementsPerTensor) > kMaxTotalElements) {
    throw ModelError("the network needs more than " + std::to_string(kMaxTotalElements * 4 >> 20) + " MiB");
  }
}

Tensor Program::allocate(const Shape& shape, bool isConstant) {
  spend(sizeOf(shape));
  return {shape, std::make_shared<Buffer>(static_cast<std::size_t>(sizeOf(shape))), isConstant};
}

Tensor Program::scalar(float value) {
  Tensor tensor = allocate({}, /*isConstant=*/true);
  tensor.data->front() = value;
  return tensor;
}

Tensor Program::reshape(Tensor tensor, const Shape& shape) {
  if (sizeOf(shape) != tensor.size()) {
    throw ModelError("the shape " + describe(tensor.shape) + " cannot become " + describe(shape));
  }
  tensor.shape = shape;
  return tensor;
}

Tensor Program::add(Tensor result, const std::vector<Tensor>& inputs, double operations, std::function<void()> step) {
  if ((operations_ += operations) > kMaxOperations) {
    throw ModelError("the network needs more than 1e9 operations, which no control loop can wait for");
  }
  result.type = inputs.front().type;
  result.isConstant = std::ranges::all_of(inputs, &Tensor::isConstant);
  if (result.isConstant) {
    step();
  } else {
    steps_.push_back(std::move(step));
    std::ranges::transform(inputs, std::back_inserter(buffers_), &Tensor::data);
    buffers_.push_back(result.data);
  }
  return result;
}

Tensor Program::gather(const Tensor& source, const Shape& shape,
                       const std::function<std::int64_t(const Shape&)>& indexOf) {
  spend(source.isConstant ? 0 : sizeOf(shape));
  std::vector<std::int32_t> indices(static_cast<std::size_t>(sizeOf(shape)));
  Shape at(shape.size());
  for (std::int32_t& index : indices) {
    index = static_cast<std::int32_t>(indexOf(at));
    for (std::size_t axis = shape.size(); axis > 0 && ++at[axis - 1] == shape[axis - 1]; --axis) {
      at[axis - 1] = 0;
    }
  }
  const bool isRun =
      std::ranges::adjacent_find(indices, [](auto one, auto next) { return next != one + 1; }) == indices.end() &&
      (indices.empty() || indices.front() >= 0);
  if (isRun && sizeOf(shape) == source.size()) {
    spend(source.isConstant ? source.size() : 0);  // Or a file could repeat this for hours.
    return reshape(source, shape);
  }
  const Tensor result = allocate(shape, false);
  const float* const from = source.data->data();
  float* const to = result.data->data();
  if (isRun && !indices.empty()) {
    return add(result, {source}, 0,
               [first = from + indices[0], count = indices.size(), to] { std::copy_n(first, count, to); });
  }
  return add(result, {source}, static_cast<double>(result.size()), [from, to, indices = std::move(indices)] {
    std::ranges::transform(indices, to, [&](std::int32_t index) { return index < 0 ? 0.0F : from[index]; });
  });
}

Shape Program::commonShape(const Shape& a, const Shape& b) {
  Shape shape = a.size() > b.size() ? a : b;
  const Shape& shorter = a.size() > b.size() ? b : a;
  for (std::size_t i = 0; i < shorter.size(); ++i) {
    std::int64_t& length = shape[shape.size() - shorter.size() + i];
    if (length != shorter[i] && length != 1 && shorter[i] != 1) {
      throw ModelError("the shapes " + describe(a) + " and " + describe(b) + " do not fit each other");
    }
    length = length == 1 ? shorter[i] : length;
  }
  return shape;
}

Tensor Program::broadcast(const Tensor& tensor, const Shape& shape) {
  if (commonShape(tensor.shape, shape) != shape) {
    throw ModelError("the shape " + describe(tensor.shape) + " does not fit " + describe(shape));
  }
  if (sizeOf(shape) == tensor.size()) {
    return reshape(tensor, shape);
  }
  Shape from(tensor.shape.size());
  return gather(tensor, shape, [&](const Shape& at) {
    for (std::size_t axis = 0; axis < from.size(); ++axis) {
      from[axis] = tensor.shape[axis] == 1 ? 0 : at[at.size() - from.size() + axis];
    }
    return offsetOf(from, tensor.shape);
  });
}

Tensor Program::transpose(const Tensor& tensor, const Shape& order) {
  Shape from(tensor.shape.size());
  std::iota(from.begin(), from.end(), 0);
  if (!std::ranges::is_permutation(order, from)) {
    throw ModelError(describe(order) + " is no order of the axes of " + describe(tensor.shape));
  }
  Shape shape;
  std::ranges::transform(order, std::back_inserter(shape), [&](std::int64_t axis) { return tensor.shape[axis]; });
  return gather(tensor, shape, [&](const Shape& at) {
    for (std::size_t axis = 0; axis < at.size(); ++axis) {
      from[order[axis]] = at[axis];
    }
    return offsetOf(from, tensor.shape);
  });
}

Tensor Program::slice(const Tensor& tensor, std::int64_t axis, std::int64_t start, std::int64_t count,
                      std::int64_t step) {
  const std::int64_t last = start + (count - 1) * step;
  if (count > 0 && (std::min(start, last) < 0 || std::max(start, last) >= tensor.shape.at(axis))) {
    throw ModelError("a part lies outside the shape " + describe(tensor.shape));
  }
  Shape shape = tensor.shape;
  shape.at(axis) = count;
  Shape from;
  return gather(tensor, shape, [&](const Shape& at) {
    from = at;
    from[axis] = start + at[axis] * step;
    return offsetOf(from, tensor.shape);
  });
}

Tensor Program::concatenate(const std::vector<Tensor>& parts, std::int64_t axis) {
  Shape shape = parts.front().shape;
  std::int64_t length = 0;
  for (const Tensor& part : parts) {
    shape[axis] = part.rank() == std::ssize(shape) ? part.shape[axis] : 0;
    if (part.shape != shape) {
      throw ModelError("the shapes " + describe(parts.front().shape) + " and " + describe(part.shape) +
                       " cannot be joined");
    }
    length += part.shape[axis];
  }
  shape[axis] = length;
  const Tensor result = allocate(shape, false);
  const std::int64_t rows = sizeOf(std::span(shape).first(axis));
  return add(result, parts, static_cast<double>(rows * std::ssize(parts)), [parts, rows, first = result.data->data()] {
    float* to = first;
    for (std::int64_t row = 0; row < rows; ++row) {
      for (const Tensor& part : parts) {
        to = std::copy_n(part.data->data() + row * (part.size() / rows), part.size() / rows, to);
      }
    }
  });
}

Tensor Program::apply(Unary function, const Tensor& x, float alpha) {
  const Tensor y = allocate(x.shape, false);
  return add(y, {x}, static_cast<double>(y.size()),
             std::bind_front(kernels_.unary, function, alpha, x.data->data(), y.data->data(), y.size()));
}

Tensor Program::apply(Binary function, const Tensor& a, const Tensor& b) {
  const Tensor y = allocate(commonShape(a.shape, b.shape), false);
  const Tensor first = broadcast(a, y.shape);
  const Tensor second = broadcast(b, y.shape);
  return add(
      y, {first, second}, static_cast<double>(y.size()),
      std::bind_front(kernels_.binary, function, first.data->data(), second.data->data(), y.data->data(), y.size()));
}

Tensor Program::apply(float (*function)(float), const Tensor& x) {
  const Tensor y = allocate(x.shape, false);
  return add(y, {x}, static_cast<double>(y.size()),
             [function, &from = *x.data, to = y.data->data()] { std::ranges::transform(from, to, function); });
}

Tensor Program::select(const Tensor& condition, const Tensor& ifTrue, const Tensor& ifFalse) {
  const Tensor y = allocate(commonShape(condition.shape, commonShape(ifTrue.shape, ifFalse.shape)), false);
  const std::vector parts = {broadcast(ifTrue, y.shape), broadcast(ifFalse, y.shape), broadcast(condition, y.shape)};
  return add(y, parts, static_cast<double>(y.size()), [parts, &to = *y.data] {
    for (std::size_t i = 0; i < to.size(); ++i) {
      to[i] = (*parts[(*parts[2].data)[i] != 0.0F ? 0 : 1].data)[i];
    }
  });
}

/// As a product with a row of ones, after the axes have been moved to the end.
Tensor Program::sum(const Tensor& x, const Shape& axes) {
  Shape order(x.shape.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_partition(order, [&](std::int64_t axis) { return std::ranges::count(axes, axis) == 0; });
  Shape shape = x.shape;
  std::int64_t length = 1;
  for (const std::int64_t axis : axes) {
    length *= std::exchange(shape[axis], 1);
  }
  const Tensor rows = reshape(transpose(x, order), {sizeOf(shape), length});
  return reshape(multiplyByTransposed(rows, broadcast(scalar(1.0F), {1, length})), shape);
}

Tensor Program::multiplyByTransposed(const Tensor& x, const Tensor& weights) {
  const auto leading = [](const Tensor& tensor) { return Shape(tensor.shape.begin(), tensor.shape.end() - 2); };
  if (x.rank() < 2 || weights.rank() < 2 || x.shape.back() != weights.shape.back() ||
      (weights.rank() > 2 && leading(x) != leading(weights))) {
    throw ModelError("the shape " + describe(x.shape) + " does not fit weights of " + describe(weights.shape));
  }
  const std::int64_t columns = x.shape.back();
  const std::int64_t rows = weights.shape[weights.rank() - 2];
  const std::int64_t vectors = sizeOf(std::span(x.shape).first(x.shape.size() - 1));
  const std::int64_t vectorsPerMatrix = weights.rank() > 2 ? x.shape[x.rank() - 2] : vectors;
  Shape shape = x.shape;
  shape.back() = rows;
  const Tensor y = allocate(shape, false);
  return add(
      y, {x, weights}, static_cast<double>(y.size() * columns + vectors),
      [=, product = kernels_.product, matrix = weights.data->data(), from = x.data->data(), to = y.data->data()] {
        for (std::int64_t i = 0; i < vectors && rows * columns > 0; ++i) {
          product(matrix + i / vectorsPerMatrix * rows * columns, from + i * columns, to + i * rows, rows, columns);
        }
      });
}

}  // namespace policy
