// LSTM and GRU, unrolled over their sequence.
#include <algorithm>

#include "onnx/Operator.hpp"

namespace policy {
namespace {

constexpr std::size_t kInput = 0, kWeights = 1, kRecurrence = 2, kBias = 3, kLengths = 4, kHidden = 5, kCell = 6,
                      kPeepholes = 7;

/// One direction of one node.
class Cell {
 public:
  Cell(const Node& node, std::int64_t direction, std::int64_t batch, std::int64_t gates)
      : node_(node),
        program_(node.program),
        direction_(direction),
        size_(node[kRecurrence].shape.back()),
        weights_(own(node[kWeights], {gates * size_, node[kWeights].shape.back()})),
        recurrence_(own(node[kRecurrence], {gates * size_, size_})),
        biases_(optional(kBias, {2, gates * size_})),
        peepholes_(optional(kPeepholes, {1, 3 * size_})),
        hidden(initial(kHidden, batch)),
        cell(initial(kCell, batch)) {}

  /// The gates are in the order input, output, forget, cell.
  void stepLstm(const Tensor& x) {
    const Tensor gates = add(fromInput(x), fromHidden(hidden));
    const auto gate = [&](std::int64_t index) {
      const Tensor seen =
          node_.has(kPeepholes) ? add(part(gates, index), mul(part(peepholes_, index), cell)) : part(gates, index);
      return program_.apply(Unary::Sigmoid, seen);
    };
    cell = add(mul(gate(2), cell), mul(gate(0), program_.apply(Unary::Tanh, part(gates, 3))));
    hidden = mul(gate(1), program_.apply(Unary::Tanh, cell));
  }

  /// The gates are in the order update, reset, hidden.
  void stepGru(const Tensor& x) {
    const Tensor input = fromInput(x);
    const Tensor recurrent = fromHidden(hidden);
    const Tensor gates = program_.apply(Unary::Sigmoid, add(input, recurrent));
    const Tensor remembered = node_.integer("linear_before_reset", 0) != 0
                                  ? mul(part(gates, 1), part(recurrent, 2))
                                  : part(fromHidden(mul(part(gates, 1), hidden)), 2);
    const Tensor candidate = program_.apply(Unary::Tanh, add(part(input, 2), remembered));
    hidden = add(candidate, mul(part(gates, 0), program_.apply(Binary::Sub, hidden, candidate)));
  }

 private:
  Tensor own(const Tensor& tensor, const Shape& shape) const {
    require(tensor.rank() >= 2, "an input has too few dimensions");
    return Program::reshape(program_.slice(tensor, 0, direction_, 1), shape);
  }
  Tensor optional(std::size_t index, const Shape& shape) const {
    return node_.has(index) ? own(node_[index], shape) : program_.allocate(shape, /*isConstant=*/true);
  }
  Tensor initial(std::size_t index, std::int64_t batch) const {
    const bool isByBatch = node_.has(index) && node_.integer("layout", 0) != 0;
    return isByBatch ? own(program_.transpose(node_[index], {1, 0, 2}), {batch, size_})
                     : optional(index, {batch, size_});
  }
  Tensor add(const Tensor& a, const Tensor& b) const { return program_.apply(Binary::Add, a, b); }
  Tensor mul(const Tensor& a, const Tensor& b) const { return program_.apply(Binary::Mul, a, b); }
  Tensor part(const Tensor& gates, std::int64_t index) const { return program_.slice(gates, 1, index * size_, size_); }
  Tensor fromInput(const Tensor& x) const {
    return add(program_.multiplyByTransposed(x, weights_), program_.slice(biases_, 0, 0, 1));
  }
  Tensor fromHidden(const Tensor& state) const {
    return add(program_.multiplyByTransposed(state, recurrence_), program_.slice(biases_, 0, 1, 1));
  }

  const Node& node_;
  Program& program_;
  std::int64_t direction_;
  std::int64_t size_;
  Tensor weights_, recurrence_, biases_, peepholes_;

 public:
  Tensor hidden, cell;
};

void refuseUnusualCells(const Node& node, bool isLstm, std::int64_t steps) {
  require(node[kWeights].rank() == 3 && node[kRecurrence].rank() == 3, "its weights must have three dimensions");
  require(!node.attributes.contains("clip") && node.integer("input_forget", 0) == 0,
          "the attributes clip and input_forget are not supported");
  if (node.attributes.contains("activations")) {
    for (int i = 0; const std::string& name : node.attributes.at("activations")->strings()) {
      require(name == (i++ % (isLstm ? 3 : 2) == 0 ? "Sigmoid" : "Tanh"), "only the default activations are supported");
    }
  }
  require(!node.has(kLengths) || std::ranges::count(node.integersOf(kLengths), steps) == node[kLengths].size(),
          "every sequence must have the full length");
  if (steps == 1 && (!node.has(kHidden) || node[kHidden].isConstant)) {
    node.warnings.push_back(std::string(isLstm ? "an LSTM" : "a GRU") +
                            " starts from a constant state in every evaluation, so it has no memory; export its state "
                            "as an input and an output");
  }
}

Outputs recur(bool isLstm, const Node& node) {
  Program& program = node.program;
  const bool isByBatch = node.integer("layout", 0) != 0;
  const Tensor x = program.transpose(node[kInput], isByBatch ? Shape{1, 0, 2} : Shape{0, 1, 2});
  const std::int64_t steps = x.shape[0];
  const std::int64_t batch = x.shape[1];
  require(steps > 0, "its sequence is empty");
  refuseUnusualCells(node, isLstm, steps);
  const std::string directions = node.text("direction", "forward");
  Outputs sequences;
  Outputs hiddens;
  Outputs cells;
  for (std::int64_t direction = 0; direction < (directions == "bidirectional" ? 2 : 1); ++direction) {
    Cell cell(node, direction, batch, isLstm ? 4 : 3);
    const std::int64_t size = cell.hidden.shape.back();
    const bool isReverse = direction == 1 || directions == "reverse";
    Outputs sequence;
    for (std::int64_t step = 0; step < steps; ++step) {
      const Tensor input =
          Program::reshape(program.slice(x, 0, isReverse ? steps - 1 - step : step, 1), {batch, x.shape[2]});
      isLstm ? cell.stepLstm(input) : cell.stepGru(input);
      sequence.push_back(Program::reshape(cell.hidden, {1, 1, batch, size}));
    }
    if (isReverse) {
      std::ranges::reverse(sequence);
    }
    sequences.push_back(program.concatenate(sequence, 0));
    hiddens.push_back(Program::reshape(cell.hidden, {1, batch, size}));
    cells.push_back(Program::reshape(cell.cell, {1, batch, size}));
  }
  const Shape stateOrder = isByBatch ? Shape{1, 0, 2} : Shape{0, 1, 2};
  return {program.transpose(program.concatenate(sequences, 1), isByBatch ? Shape{2, 0, 1, 3} : Shape{0, 1, 2, 3}),
          program.transpose(program.concatenate(hiddens, 0), stateOrder),
          program.transpose(program.concatenate(cells, 0), stateOrder)};
}

}  // namespace

Operators recurrentOperators() {
  return {{"GRU", std::bind_front(recur, false)}, {"LSTM", std::bind_front(recur, true)}};
}

}  // namespace policy
