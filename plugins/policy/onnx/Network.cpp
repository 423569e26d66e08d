#include "onnx/Network.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <boost/algorithm/string/join.hpp>

#include "onnx/Operator.hpp"

namespace policy {
namespace {

using Nodes = google::protobuf::RepeatedPtrField<onnx::NodeProto>;
using Scope = std::map<std::string, Tensor>;
using Attributes = std::map<std::string, const onnx::AttributeProto*>;

constexpr int kMaxNodes = 100'000;
constexpr int kMaxCallDepth = 16;

bool isStandard(const std::string& domain) { return domain.empty() || domain == "ai.onnx"; }
std::string quoted(const std::string& name) { return "'" + name.substr(0, 100) + "'"; }

/// Turns nodes into steps. A call of a function of the model is replaced by that function's nodes.
class Planner {
 public:
  Planner(const onnx::ModelProto& model, std::filesystem::path folder, Program& program,
          std::vector<std::string>& warnings)
      : folder_(std::move(folder)), program_(program), warnings_(warnings), operators_(shapeOperators()) {
    operators_.merge(mathOperators());
    operators_.merge(recurrentOperators());
    for (const onnx::FunctionProto& function : model.functions()) {
      functions_[{function.domain(), function.name()}] = &function;
    }
    refuseUnknownOperators(model);
  }

  void plan(const Nodes& nodes, Scope& scope, const Attributes& callers = {}, int depth = 0) {
    for (const onnx::NodeProto& proto : nodes) {
      require(++nodeCount_ <= kMaxNodes, "it has more than 100,000 nodes");
      try {
        const Node node = resolve(proto, scope, callers);
        const auto function = functions_.find({proto.domain(), proto.op_type()});
        const Outputs outputs = function != functions_.end() ? call(*function->second, node, depth + 1)
                                                             : operators_.at(proto.op_type())(node);
        require(outputs.size() >= node.outputCount, "it has too many outputs");
        for (int i = 0; i < proto.output_size(); ++i) {
          require(proto.output(i).empty() || scope.emplace(proto.output(i), outputs[i]).second,
                  "its output is made twice");
        }
      } catch (const ModelError& error) {
        throw depth > 0 ? error
                        : ModelError("the " + proto.op_type() + " node " + quoted(proto.name()) + ": " + error.what());
      }
    }
  }

  static const Tensor& find(const Scope& scope, const std::string& name) {
    if (!scope.contains(name)) {
      throw ModelError("no earlier node makes " + quoted(name) + "; the graph is cyclic, incomplete or out of order");
    }
    return scope.at(name);
  }

 private:
  /// All at once, so that the user need not export again for each.
  void refuseUnknownOperators(const onnx::ModelProto& model) const {
    std::set<std::string> unknown;
    const auto look = [&](const Nodes& nodes) {
      for (const onnx::NodeProto& node : nodes) {
        if (!functions_.contains({node.domain(), node.op_type()}) &&
            !(isStandard(node.domain()) && operators_.contains(node.op_type())) && unknown.size() < 20) {
          unknown.insert(quoted(isStandard(node.domain()) ? node.op_type() : node.domain() + "." + node.op_type()));
        }
      }
    };
    look(model.graph().node());
    std::ranges::for_each(model.functions(), look,
                          [](const auto& function) -> const Nodes& { return function.node(); });
    if (!unknown.empty()) {
      throw ModelError("these operators are not supported: " + boost::join(unknown, ", "));
    }
  }

  Node resolve(const onnx::NodeProto& proto, const Scope& scope, const Attributes& callers) const {
    Node node{program_, folder_, warnings_, {}, {}, static_cast<std::size_t>(proto.output_size())};
    for (const std::string& name : proto.input()) {
      node.inputs.push_back(name.empty() ? std::nullopt : std::optional(find(scope, name)));
    }
    for (const onnx::AttributeProto& attribute : proto.attribute()) {
      if (attribute.ref_attr_name().empty()) {
        node.attributes[attribute.name()] = &attribute;
      } else if (callers.contains(attribute.ref_attr_name())) {
        node.attributes[attribute.name()] = callers.at(attribute.ref_attr_name());
      } else {
        throw ModelError("its function is called without the attribute " + quoted(attribute.ref_attr_name()));
      }
    }
    require(!node.attributes.contains("broadcast"), "it is of an opset before 7; export the model again");
    return node;
  }

  Outputs call(const onnx::FunctionProto& function, const Node& node, int depth) {
    require(depth <= kMaxCallDepth, "its functions are cyclic, or nested more than 16 deep");
    Scope scope;
    for (int i = 0; i < function.input_size(); ++i) {
      if (node.has(i)) {
        scope[function.input(i)] = node[i];
      }
    }
    plan(function.node(), scope, node.attributes, depth);
    Outputs outputs;
    for (const std::string& name : function.output()) {
      outputs.push_back(find(scope, name));
    }
    return outputs;
  }

  std::filesystem::path folder_;
  Program& program_;
  std::vector<std::string>& warnings_;
  Operators operators_;
  std::map<std::pair<std::string, std::string>, const onnx::FunctionProto*> functions_;
  int nodeCount_ = 0;
};

}  // namespace

const Tensor& Node::operator[](std::size_t index) const {
  require(has(index), "an input is missing");
  return *inputs[index];
}

Shape Node::integersOf(std::size_t index) const {
  const Tensor& tensor = (*this)[index];
  require(tensor.isConstant,
          "its sizes or indices depend on the values of the network's inputs, which is not supported");
  Shape numbers;
  for (const float value : *tensor.data) {
    require(!std::isnan(value), "a size or an index is no number");
    numbers.push_back(static_cast<std::int64_t>(std::clamp(value, -0x1p31F, 0x1p31F)));
  }
  return numbers;
}

std::optional<Shape> Node::integersOf(std::size_t index, const std::string& name) const {
  if (has(index)) {
    return integersOf(index);
  }
  Shape numbers = integers(name, {});
  for (std::int64_t& number : numbers) {
    number = std::clamp<std::int64_t>(number, -128 * kMaxElements, 128 * kMaxElements);
  }
  return attributes.contains(name) ? std::optional(numbers) : std::nullopt;
}

Network::Network(const std::filesystem::path& file, const Kernels& kernels)
    : Network(readModel(file), std::filesystem::absolute(file).parent_path(), kernels) {}

Network::Network(const onnx::ModelProto& model, const std::filesystem::path& folder, const Kernels& kernels)
    : program_(kernels) {
  Planner planner(model, folder, program_, warnings_);
  Scope scope;
  for (const onnx::TensorProto& initializer : model.graph().initializer()) {
    scope[initializer.name()] = readTensor(initializer, folder, program_);
  }
  for (const onnx::ValueInfoProto& input : model.graph().input()) {
    if (scope.contains(input.name())) {  // Old exporters list the weights too.
      continue;
    }
    Shape shape;
    for (const auto& dimension : input.type().tensor_type().shape().dim()) {
      shape.push_back(dimension.has_dim_value() && dimension.dim_value() >= 0 ? dimension.dim_value() : 1);
    }
    const Tensor tensor = program_.allocate(shape, /*isConstant=*/false);
    inputs_.push_back(keep(input.name(), tensor));
    scope[input.name()] = convert(tensor, input.type().tensor_type().elem_type(), program_);
  }
  planner.plan(model.graph().node(), scope);
  for (const onnx::ValueInfoProto& output : model.graph().output()) {
    outputs_.push_back(keep(output.name(), Planner::find(scope, output.name())));
  }
  for (const auto& entry : model.metadata_props()) {
    metadata_[entry.key()] = entry.value();
  }
}

Network::Port Network::keep(const std::string& name, const Tensor& tensor) {
  kept_.push_back(tensor);
  return {name, tensor.shape, *tensor.data};
}

}  // namespace policy
