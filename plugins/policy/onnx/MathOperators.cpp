#include <algorithm>
#include <numeric>

#include "onnx/Operator.hpp"

namespace policy {
namespace {

Tensor swapLastAxes(Program& program, const Tensor& tensor) {
  require(tensor.rank() >= 2, "it needs a matrix");
  Shape order(tensor.shape.size());
  std::iota(order.begin(), order.end(), 0);
  std::swap(order[order.size() - 2], order.back());
  return program.transpose(tensor, order);
}

Tensor scaled(Program& program, const Tensor& tensor, float factor) {
  return factor == 1.0F ? tensor : program.apply(Binary::Mul, tensor, program.scalar(factor));
}

Outputs gemm(const Node& node) {
  Program& program = node.program;
  require(node[0].rank() == 2 && node[1].rank() == 2, "it needs two matrices");
  const Tensor product =
      program.multiplyByTransposed(node.integer("transA", 0) != 0 ? swapLastAxes(program, node[0]) : node[0],
                                   node.integer("transB", 0) != 0 ? node[1] : swapLastAxes(program, node[1]));
  const Tensor result = scaled(program, product, node.real("alpha", 1.0F));
  return {node.has(2) ? program.apply(Binary::Add, result, scaled(program, node[2], node.real("beta", 1.0F))) : result};
}

Outputs matMul(const Node& node) {
  Program& program = node.program;
  require(node[0].rank() > 0 && node[1].rank() > 0, "it needs vectors or matrices");
  Tensor x = node[0].rank() == 1 ? Program::reshape(node[0], {1, node[0].size()}) : node[0];
  Tensor weights =
      node[1].rank() == 1 ? Program::reshape(node[1], {1, node[1].size()}) : swapLastAxes(program, node[1]);
  if (weights.rank() > 2) {
    const Shape batch =
        Program::commonShape({x.shape.begin(), x.shape.end() - 2}, {weights.shape.begin(), weights.shape.end() - 2});
    for (Tensor* const tensor : {&x, &weights}) {
      Shape shape = batch;
      shape.insert(shape.end(), tensor->shape.end() - 2, tensor->shape.end());
      *tensor = program.broadcast(*tensor, shape);
    }
  }
  const Tensor product = program.multiplyByTransposed(x, weights);
  Shape shape = product.shape;
  shape.erase(shape.end() - (node[0].rank() == 1 ? 2 : 1), shape.end() - (node[1].rank() == 1 ? 0 : 1));
  return {Program::reshape(product, shape)};
}

Outputs clip(const Node& node) {
  Tensor result = node[0];
  for (const auto& [index, name, function] : {std::tuple(1, "min", Binary::Max), {2, "max", Binary::Min}}) {
    if (node.has(index) || node.attributes.contains(name)) {
      result =
          node.program.apply(function, result, node.has(index) ? node[index] : node.program.scalar(node.real(name, 0)));
    }
  }
  return {result};
}

Outputs extreme(Binary function, const Node& node) {
  Tensor result = node[0];
  for (std::size_t i = 1; i < node.inputs.size(); ++i) {
    result = node.program.apply(function, result, node[i]);
  }
  return {result};
}

Outputs equal(const Node& node) {
  return {convert(node.program.apply(Binary::Equal, node[0], node[1]), onnx::TensorProto::BOOL, node.program)};
}

Outputs where(const Node& node) { return {node.program.select(node[0], node[1], node[2])}; }

Tensor meanOver(Program& program, const Tensor& x, const Shape& axes) {
  const Tensor sum = program.sum(x, axes);
  const std::int64_t count = x.size() / std::max<std::int64_t>(sum.size(), 1);
  return program.apply(Binary::Div, sum, program.scalar(static_cast<float>(count)));
}

Tensor normOver(Program& program, const Tensor& x, const Shape& axes) {
  return program.apply(Unary::Sqrt, program.sum(program.apply(Binary::Mul, x, x), axes));
}

Outputs reduce(const std::function<Tensor(Program&, const Tensor&, const Shape&)>& function, const Node& node) {
  Shape axes = node.integersOf(1, "axes").value_or(Shape());
  if (axes.empty() && node.integer("noop_with_empty_axes", 0) == 0) {
    axes.resize(node[0].shape.size());
    std::iota(axes.begin(), axes.end(), 0);
  }
  std::ranges::transform(axes, axes.begin(), [&](std::int64_t axis) { return axisIn(axis, node[0].rank()); });
  const Tensor result = convert(function(node.program, node[0], axes), node[0].type, node.program);
  Shape shape;
  for (std::int64_t axis = 0; axis < result.rank(); ++axis) {
    if (node.integer("keepdims", 1) != 0 || std::ranges::count(axes, axis) == 0) {
      shape.push_back(result.shape[axis]);
    }
  }
  return {Program::reshape(result, shape)};
}

Outputs layerNormalization(const Node& node) {
  Program& program = node.program;
  const std::int64_t first = axisIn(node.integer("axis", -1), node[0].rank());
  Shape axes(node[0].rank() - first);
  std::iota(axes.begin(), axes.end(), first);
  const Tensor mean = meanOver(program, node[0], axes);
  const Tensor centred = program.apply(Binary::Sub, node[0], mean);
  const Tensor variance =
      program.apply(Binary::Add, meanOver(program, program.apply(Binary::Mul, centred, centred), axes),
                    program.scalar(node.real("epsilon", 1e-5F)));
  const Tensor inverse = program.apply(Binary::Div, program.scalar(1.0F), program.apply(Unary::Sqrt, variance));
  const Tensor result = program.apply(Binary::Mul, program.apply(Binary::Mul, centred, inverse), node[1]);
  return {node.has(2) ? program.apply(Binary::Add, result, node[2]) : result, mean, inverse};
}

/// Where the window of a convolution lies along each spatial axis.
struct Window {
  explicit Window(const Node& node)
      : input(node[0].shape.begin() + 2, node[0].shape.end()),
        kernel(node[1].shape.begin() + 2, node[1].shape.end()),
        strides(node.integers("strides", Shape(input.size(), 1))),
        dilations(node.integers("dilations", Shape(input.size(), 1))),
        pads(node.integers("pads", Shape(2 * input.size(), 0))) {
    const auto areWithin = [](const Shape& numbers, std::size_t count, std::int64_t lowest) {
      return numbers.size() == count &&
             std::ranges::all_of(numbers, [&](auto n) { return n >= lowest && n <= kMaxElements; });
    };
    require(areWithin(strides, input.size(), 1) && areWithin(dilations, input.size(), 1) &&
                areWithin(pads, 2 * input.size(), 0) && areWithin(kernel, input.size(), 1),
            "its strides, dilations or pads are not valid");
    const std::string padding = node.text("auto_pad", "NOTSET");
    for (std::size_t i = 0; i < input.size(); ++i) {
      const std::int64_t reach = (kernel[i] - 1) * dilations[i] + 1;
      std::int64_t total = pads[i] + pads[input.size() + i];
      if (padding.starts_with("SAME")) {
        total = std::max<std::int64_t>((input[i] - 1) / strides[i] * strides[i] + reach - input[i], 0);
        pads[i] = (total + (padding == "SAME_LOWER" ? 1 : 0)) / 2;
      }
      require(input[i] + total >= reach, "its kernel is larger than its input");
      output.push_back((input[i] + total - reach) / strides[i] + 1);
    }
  }

  /// The element of one channel that `tap` of the kernel sees at `place` of the output, or -1 in the padding.
  std::int64_t indexAt(std::int64_t place, std::int64_t tap) const {
    std::int64_t index = 0;
    std::int64_t unit = 1;
    for (std::size_t i = input.size(); i-- > 0; unit *= input[i], place /= output[i], tap /= kernel[i]) {
      const std::int64_t at = place % output[i] * strides[i] + tap % kernel[i] * dilations[i] - pads[i];
      if (at < 0 || at >= input[i]) {
        return -1;
      }
      index += at * unit;
    }
    return index;
  }

  Shape input, kernel, strides, dilations, pads, output;
};

/// As a product of the weights with a copy of each window.
Outputs conv(const Node& node) {
  Program& program = node.program;
  const std::int64_t groups = node.integer("group", 1);
  require(node[0].rank() >= 3 && node[1].rank() == node[0].rank() && groups >= 1 && groups <= kMaxElements &&
              node[0].shape[1] == node[1].shape[1] * groups && node[1].shape[0] % groups == 0,
          "its input and its weights do not fit each other");
  const Window window(node);
  const std::int64_t batch = node[0].shape[0];
  const std::int64_t channels = node[1].shape[1];
  const std::int64_t filters = node[1].shape[0];
  const std::int64_t places = sizeOf(window.output);
  const std::int64_t taps = sizeOf(window.kernel);
  const std::int64_t area = sizeOf(window.input);
  const Tensor windows = program.gather(node[0], {batch, groups, places, channels * taps}, [&](const Shape& at) {
    const std::int64_t index = window.indexAt(at[2], at[3] % taps);
    return index < 0 ? index : ((at[0] * groups + at[1]) * channels + at[3] / taps) * area + index;
  });
  const Tensor weights = program.broadcast(Program::reshape(node[1], {groups, filters / groups, channels * taps}),
                                           {batch, groups, filters / groups, channels * taps});
  Tensor result =
      Program::reshape(swapLastAxes(program, program.multiplyByTransposed(windows, weights)), {batch, filters, places});
  if (node.has(2)) {
    result = program.apply(Binary::Add, result, Program::reshape(node[2], {filters, 1}));
  }
  Shape shape = window.output;
  shape.insert(shape.begin(), {batch, filters});
  return {Program::reshape(result, shape)};
}

}  // namespace

Operators mathOperators() {
  Operators operators = {{"Clip", clip},
                         {"Conv", conv},
                         {"Equal", equal},
                         {"Gemm", gemm},
                         {"LayerNormalization", layerNormalization},
                         {"MatMul", matMul},
                         {"Max", std::bind_front(extreme, Binary::Max)},
                         {"Min", std::bind_front(extreme, Binary::Min)},
                         {"ReduceL2", std::bind_front(reduce, normOver)},
                         {"ReduceMean", std::bind_front(reduce, meanOver)},
                         {"ReduceSum", std::bind_front(reduce, &Program::sum)},
                         {"Where", where}};
  for (const auto& [name, function] : {std::pair("Abs", Unary::Abs),
                                       {"Elu", Unary::Elu},
                                       {"Exp", Unary::Exp},
                                       {"Log", Unary::Log},
                                       {"Mish", Unary::Mish},
                                       {"Neg", Unary::Neg},
                                       {"Relu", Unary::Relu},
                                       {"Sigmoid", Unary::Sigmoid},
                                       {"Softplus", Unary::Softplus},
                                       {"Sqrt", Unary::Sqrt},
                                       {"Tanh", Unary::Tanh}}) {
    operators[name] = [unary = function](const Node& node) -> Outputs {
      return {node.program.apply(unary, node[0], node.real("alpha", 1.0F))};
    };
  }
  for (const auto& [name, function] : {std::pair("Add", Binary::Add),
                                       {"Div", Binary::Div},
                                       {"Mul", Binary::Mul},
                                       {"Pow", Binary::Pow},
                                       {"Sub", Binary::Sub}}) {
    operators[name] = [binary = function](const Node& node) -> Outputs {
      return {convert(node.program.apply(binary, node[0], node[1]), node[0].type, node.program)};
    };
  }
  return operators;
}

}  // namespace policy
