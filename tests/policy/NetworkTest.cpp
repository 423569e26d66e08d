#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include <cmath>
#include <fstream>
#include <numeric>
#include <random>

#include <nlohmann/json.hpp>

#include "onnx/Network.hpp"
#include "onnx/Operator.hpp"

namespace policy {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using Floats = std::vector<float>;

const std::vector<const Kernels*> kAllKernels = {&kBaselineKernels, &bestKernels()};

onnx::TensorProto readProto(const fs::path& file, const onnx::ValueInfoProto& declared) {
  onnx::TensorProto tensor;
  std::ifstream stream(file, std::ios::binary);
  EXPECT_TRUE(tensor.ParseFromIstream(&stream)) << file;
  tensor.set_name(declared.name());
  tensor.set_data_type(declared.type().tensor_type().elem_type());  // The files call bfloat16 uint16.
  return tensor;
}

/// Sizes, axes and indices are inputs in these cases. An exporter makes them constants, and so does this.
void runStandardCase(const fs::path& folder, onnx::ModelProto model, const Kernels& kernels) {
  Program scratch(kernels);
  const auto protoAt = [&](const char* kind, int i, const auto& declared) {
    return readProto(folder / "test_data_set_0" / (kind + std::to_string(i) + ".pb"), declared[i]);
  };
  std::vector<Tensor> given;
  for (int i = 0; i < model.graph().input_size(); ++i) {
    const onnx::TensorProto tensor = protoAt("input_", i, model.graph().input());
    const std::string name = folder.filename();
    const bool isInteger =
        tensor.data_type() == onnx::TensorProto::INT64 || tensor.data_type() == onnx::TensorProto::INT32;
    // Some cases of CastLike declare another shape for the second input than their file has.
    if ((i > 0 && (isInteger || name.starts_with("test_castlike"))) || name.starts_with("test_constantofshape")) {
      *model.mutable_graph()->add_initializer() = tensor;
    } else {
      given.push_back(readTensor(tensor, folder, scratch));
    }
  }
  const Network network(model, folder, kernels);
  for (std::size_t i = 0; i < given.size(); ++i) {
    ASSERT_EQ(network.inputs().at(i).values.size(), given[i].data->size());
    std::ranges::copy(*given[i].data, network.inputs()[i].values.begin());
  }
  network.evaluate();
  for (int i = 0; i < model.graph().output_size(); ++i) {
    const Tensor expected = readTensor(protoAt("output_", i, model.graph().output()), folder, scratch);
    ASSERT_EQ(network.outputs().at(i).shape, expected.shape);
    // The cases cut the last bits of a bfloat16 off, and Eigen rounds them.
    const double share = expected.type == onnx::TensorProto::BFLOAT16 ? 0x1p-7 : 1e-3;
    for (std::size_t k = 0; k < expected.data->size(); ++k) {
      const float wanted = (*expected.data)[k];
      const float got = network.outputs()[i].values[k];
      ASSERT_TRUE(got == wanted || (std::isnan(got) && std::isnan(wanted)) ||
                  std::abs(got - wanted) <= 1e-6 + share * std::abs(wanted))
          << got << " for " << wanted;
    }
  }
}

TEST(Network, PassesTheStandardsCasesForEachOperator) {
  const fs::path cases = "/usr/share/libonnx-testdata/data/node";
  if (!exists(cases)) {
    GTEST_SKIP() << "libonnx-testdata is not installed";
  }
  Operators untested = shapeOperators();
  untested.merge(mathOperators());
  untested.merge(recurrentOperators());
  const Operators all = untested;
  int count = 0;
  for (const fs::path& folder : fs::directory_iterator(cases)) {
    const onnx::ModelProto model = readModel(folder / "model.onnx");
    const std::string name = folder.filename();
    const bool isOfTensors = !name.starts_with("test_identity_");
    if (!isOfTensors ||
        !std::ranges::all_of(model.graph().node(), [&](const auto& node) { return all.contains(node.op_type()); })) {
      continue;
    }
    SCOPED_TRACE(name);
    if (testing::Value(name, testing::ContainsRegex("STRING|string|FLOAT8|FLOAT4|INT4"))) {
      EXPECT_THAT([&] { runStandardCase(folder, model, kBaselineKernels); },
                  testing::ThrowsMessage<ModelError>(HasSubstr("the element type")));
      continue;
    }
    for (const Kernels* const kernels : kAllKernels) {
      EXPECT_NO_THROW(runStandardCase(folder, model, *kernels));
    }
    untested.erase(model.graph().node(0).op_type());
    ++count;
  }
  untested.erase("Mish");
  EXPECT_TRUE(untested.empty()) << untested.begin()->first;
  std::cout << count << " cases\n";
}

TEST(Network, MatchesOnnxRuntimeOnTheGo1) {
  const char* const folder = std::getenv("ROCOMA_POLICY");
  if (folder == nullptr) {
    GTEST_SKIP() << "ROCOMA_POLICY names no folder with go1_policy.onnx and reference.json";
  }
  const auto reference = nlohmann::json::parse(std::ifstream(fs::path(folder) / "reference.json"));
  ASSERT_FALSE(reference.at("cases").empty());
  for (const Kernels* const kernels : kAllKernels) {
    const Network network(fs::path(folder) / "go1_policy.onnx", *kernels);
    for (const auto& sample : reference.at("cases")) {
      std::ranges::copy(sample.at("input").get<Floats>(), network.inputs().at(0).values.begin());
      network.evaluate();
      const std::span<float> output = network.outputs().at(0).values;
      EXPECT_THAT(Floats(output.begin(), output.end()),
                  testing::Pointwise(testing::FloatNear(1e-5F), sample.at("output").get<Floats>()));
    }
  }
}

/// It has the input `x` of 19 values, which is more than a vector register holds, and the output `y`.
onnx::ModelProto modelOf(const std::string& graph, const std::string& more = "") {
  onnx::ModelProto model;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(
      "opset_import {version: 18} graph {input {name: 'x' type {tensor_type {elem_type: 1 shape {dim {dim_param: 'n'} "
      "dim {dim_value: 19}}}}} output {name: 'y'} " +
          graph + "} " + more,
      &model));
  return model;
}

float evaluateAt(const onnx::ModelProto& model, float x, const Kernels& kernels, const fs::path& folder = {}) {
  const Network network(model, folder, kernels);
  std::ranges::fill(network.inputs().at(0).values, x);
  network.evaluate();
  const std::span<float> y = network.outputs().at(0).values;
  EXPECT_EQ(std::isnan(y.front()), std::isnan(y.back()));
  return y.front();
}

std::string errorOf(const onnx::ModelProto& model, const fs::path& folder = {}) try {
  return std::to_string(evaluateAt(model, 1.0F, kBaselineKernels, folder));
} catch (const ModelError& error) {
  return error.what();
}

TEST(Network, MishAndNoActivationHidesANan) {
  for (const Kernels* const kernels : kAllKernels) {
    for (const float x : {-100.0F, -2.0F, 0.5F, 100.0F}) {
      EXPECT_NEAR(evaluateAt(modelOf("node {op_type: 'Mish' input: 'x' output: 'y'}"), x, *kernels),
                  x * std::tanh(std::log1p(std::exp(static_cast<double>(x)))), 1e-5);
    }
    for (const std::string name : {"Relu'", "Elu'", "Sigmoid'", "Tanh'", "Mish'", "Exp'", "Softplus'",
                                   "Clip' attribute {name: 'min' f: 0} attribute {name: 'max' f: 1}"}) {
      EXPECT_TRUE(std::isnan(
          evaluateAt(modelOf("node {input: 'x' output: 'y' op_type: '" + name + "}"), std::nanf(""), *kernels)))
          << name;
    }
  }
}

/// Before opset 18, a Mish is three nodes. A clamp between tensors is Max and Min.
TEST(Network, MishAndClampAsPyTorchExportsThem) {
  const auto mish = modelOf(
      "node {op_type: 'Softplus' input: 'x' output: 's'} node {op_type: 'Tanh' input: 's' output: 't'}"
      "node {op_type: 'Mul' input: ['x', 't'] output: 'y'}");
  const auto clamp = modelOf(
      "initializer {name: 'low' data_type: 1 float_data: -1} initializer {name: 'high' data_type: 1 float_data: 2}"
      "node {op_type: 'Max' input: ['low', 'x'] output: 'm'} node {op_type: 'Min' input: ['high', 'm'] output: 'y'}");
  for (const Kernels* const kernels : kAllKernels) {
    for (const float x : {-200.0F, -2.0F, 0.5F, 200.0F}) {
      EXPECT_NEAR(evaluateAt(mish, x, *kernels), x * std::tanh(std::log1p(std::exp(static_cast<double>(x)))), 1e-5);
      EXPECT_EQ(evaluateAt(clamp, x, *kernels), std::clamp(x, -1.0F, 2.0F));
    }
    EXPECT_TRUE(std::isnan(evaluateAt(clamp, std::nanf(""), *kernels)));
  }
}

/// For the input 0, 1, ..., 18.
Floats outputOf(const std::string& graph) {
  const Network network(modelOf(graph), {}, bestKernels());
  std::iota(network.inputs().at(0).values.begin(), network.inputs().at(0).values.end(), 0.0F);
  network.evaluate();
  return {network.outputs().at(0).values.begin(), network.outputs().at(0).values.end()};
}

TEST(Network, AnExpandWithAnOpenSizeAsPyTorchExportsIt) {
  const Floats twice = outputOf(
      "initializer {name: 'sizes' data_type: 7 dims: 2 int64_data: [2, -1]}"
      "initializer {name: 'open' data_type: 7 int64_data: -1} initializer {name: 'one' data_type: 7 int64_data: 1}"
      "node {op_type: 'Equal' input: ['sizes', 'open'] output: 'isOpen'}"
      "node {op_type: 'Where' input: ['isOpen', 'one', 'sizes'] output: 'shape'}"
      "node {op_type: 'Expand' input: ['x', 'shape'] output: 'y'}");
  ASSERT_EQ(twice.size(), 38U);
  EXPECT_EQ(twice[20], 1.0F);
}

/// libonnx-testdata 1.12 ends at opset 17.
TEST(Network, TheFormsOfOpset18) {
  const std::string axes =
      "initializer {name: 'last' data_type: 7 dims: 1 int64_data: -1}"
      "initializer {name: 'first' data_type: 7 dims: 1 int64_data: 0}";
  EXPECT_THAT(outputOf(axes + "node {op_type: 'ReduceL2' input: ['x', 'last'] output: 'y'}"),
              testing::ElementsAre(testing::FloatNear(std::sqrt(2109.0F), 1e-4F)));
  EXPECT_EQ(outputOf(axes + "node {op_type: 'ReduceMean' input: ['x', 'last'] output: 'y'}"), Floats{9});
  EXPECT_EQ(outputOf(axes + "node {op_type: 'ReduceMean' input: ['x', 'first'] output: 'y'}").size(), 19U);
  EXPECT_EQ(outputOf("node {op_type: 'ReduceMean' input: ['x', ''] output: 'y'}"), Floats{9});
  EXPECT_EQ(outputOf("node {op_type: 'Split' input: 'x' output: ['a', 'b', 'c', 'y'] attribute {name: 'axis' i: -1} "
                     "attribute {name: 'num_outputs' i: 4}}"),
            (Floats{15, 16, 17, 18}));
}

TEST(Network, AGruAsPyTorchExportsItWithAnInitialState) {
  const auto model = modelOf(
      "initializer {name: 'shape' data_type: 7 dims: 3 int64_data: [1, 19, 1]}"
      "initializer {name: 'w' data_type: 1 dims: [1, 3, 1] float_data: [0.1, 0.2, 0.3]}"
      "initializer {name: 'r' data_type: 1 dims: [1, 3, 1] float_data: [0.4, 0.5, 0.6]}"
      "initializer {name: 'b' data_type: 1 dims: [1, 6] float_data: [0, 0, 0.7, 0, 0, 0.8]}"
      "node {op_type: 'Reshape' input: ['x', 'shape'] output: 'h'}"
      "node {op_type: 'GRU' input: ['h', 'w', 'r', 'b', '', 'h'] output: ['', 'y'] attribute {name: "
      "'linear_before_reset' i: 1}}");
  const double update = 1 / (1 + std::exp(-0.5 * 0.5));
  const double reset = 1 / (1 + std::exp(-0.7 * 0.5));
  EXPECT_NEAR(evaluateAt(model, 0.5F, bestKernels()),
              (1 - update) * std::tanh(0.3 * 0.5 + 0.7 + reset * (0.6 * 0.5 + 0.8)) + update * 0.5, 1e-6);
}

TEST(Network, ALocalFunctionGetsTheAttributesOfItsCall) {
  const std::string call = "node {op_type: 'F' domain: 'd' input: 'x' output: 'y' attribute {name: 'a' f: 2}}";
  const std::string function = "functions {name: 'F' domain: 'd' input: 'x' output: 'y' ";
  EXPECT_NEAR(
      evaluateAt(
          modelOf(
              call,
              function + "node {op_type: 'Elu' input: 'x' output: 'y' attribute {name: 'alpha' ref_attr_name: 'a'}}}"),
          -1.0F, bestKernels()),
      2 * std::expm1(-1.0), 1e-6);
  EXPECT_THAT(errorOf(modelOf(call, function + call + "}")), HasSubstr("cyclic"));
}

TEST(Network, BadGraphsAreRefusedByName) {
  const std::string huge = "initializer {name: 's' data_type: 7 dims: 3 int64_data: [100000, 100000, 19]}";
  for (const auto& [graph, words] : std::vector<std::pair<std::string, std::string>>{
           {"node {op_type: 'Softmax'} node {op_type: 'Relu' domain: 'mine'}", "not supported: 'Softmax', 'mine.Relu'"},
           {"node {op_type: 'Relu' input: 'z' output: 'y'} node {op_type: 'Relu' input: 'y' output: 'z'}", "cyclic"},
           {huge + "node {op_type: 'Expand' input: ['x', 's'] output: 'y'}", "at most 16777216 elements"},
           {"node {op_type: 'Reshape' name: 'n' input: ['x', 'x'] output: 'y'}", "Reshape node 'n': its sizes"},
           {"initializer {name: 'y' data_type: 1 dims: 5 float_data: 1}", "'y': it has not as many values"},
           {"node {op_type: 'Cast' input: 'x' output: 'y' attribute {name: 'to' i: 8}}", "STRING"},
           {"node {op_type: 'MatMul' input: ['x', 'x'] output: 'y'}", "does not fit"}}) {
    EXPECT_THAT(errorOf(modelOf(graph)), HasSubstr(words));
  }
}

TEST(Network, WorkOnConstantsCountsEvenIfItChangesNothing) {
  std::string graph =
      "initializer {name: 's' data_type: 7 dims: 1 int64_data: 1000000}"
      "node {op_type: 'ConstantOfShape' input: 's' output: 'y'}";
  for (int i = 0; i < 200; ++i) {
    graph += "node {op_type: 'Transpose' input: 'y' output: ''}";
  }
  EXPECT_THAT(errorOf(modelOf(graph)), HasSubstr("needs more than 384 MiB"));
}

class Files : public testing::Test {
 protected:
  Files() { create_directories(folder_ / "model"); }
  ~Files() override { remove_all(folder_); }

  const fs::path folder_ = fs::temp_directory_path() / ("rocoma-onnx-" + std::to_string(getpid()));
};

TEST_F(Files, ExternalWeightsComeOnlyFromTheModelsFolder) {
  const Floats weights = {0.0F, 2.5F};
  for (const char* name : {"secret", "model/weights"}) {
    std::ofstream(folder_ / name).write(reinterpret_cast<const char*>(weights.data()), 8);
  }
  create_symlink(folder_ / "secret", folder_ / "model/link");
  const auto load = [&](const std::string& location, const std::string& offset = "4") {
    return errorOf(
        modelOf("initializer {name: 'y' data_type: 1 data_location: EXTERNAL external_data {key: 'location' value: '" +
                location + "'} external_data {key: 'offset' value: '" + offset + "'}}"),
        folder_ / "model");
  };
  EXPECT_EQ(load("weights"), "2.500000");
  EXPECT_THAT(load("weights", "6"), HasSubstr("cut off"));
  for (const std::string& outside : {std::string("../secret"), (folder_ / "secret").string(), std::string("link")}) {
    EXPECT_THAT(load(outside), HasSubstr("outside the model's folder"));
  }
}

TEST_F(Files, ACutOffOrOversizedFileIsRefused) {
  const std::string whole = modelOf("node {op_type: 'Relu' input: 'x' output: 'y'}").SerializeAsString();
  for (std::size_t size = 0; size < whole.size(); ++size) {
    std::ofstream(folder_ / "cut") << whole.substr(0, size);
    EXPECT_THAT([&] { Network(folder_ / "cut"); }, testing::ThrowsMessage<ModelError>(HasSubstr("cut off"))) << size;
  }
  resize_file(folder_ / "cut", kMaxModelBytes + 1);
  EXPECT_THAT([&] { Network(folder_ / "cut"); }, testing::ThrowsMessage<ModelError>(HasSubstr("128 MiB")));
}

/// Under AddressSanitizer, this also shows that no step leaves its buffers.
TEST(Network, ADamagedModelIsRefusedOrRuns) {
  const fs::path cases = "/usr/share/libonnx-testdata/data/node";
  if (!exists(cases)) {
    GTEST_SKIP() << "libonnx-testdata is not installed";
  }
  std::mt19937 random(1);
  int refused = 0;
  int run = 0;
  for (const char* name :
       {"conv_with_strides_padding", "gemm_all_attributes", "gru_batchwise", "lstm_with_initial_bias",
        "layer_normalization_3d_axis1_epsilon", "matmul_4d", "concat_3d_axis_1", "transpose_all_permutations_3",
        "split_equal_parts_2d", "reduce_l2_keep_dims_example", "flatten_axis2", "shape_start_1_end_2"}) {
    const std::string good = readModel(cases / (std::string("test_") + name) / "model.onnx").SerializeAsString();
    for (int i = 0; i < 1500; ++i) {
      std::string bytes = good;
      for (int k = 0; k <= i % 2; ++k) {
        bytes[random() % bytes.size()] = static_cast<char>(random() % 9);
      }
      try {
        if (onnx::ModelProto model; model.ParseFromString(bytes)) {
          Network(model, {}, bestKernels()).evaluate();
          ++run;
        }
      } catch (const ModelError&) {
        ++refused;
      }
    }
  }
  EXPECT_GT(std::min(refused, run), 1000);
}

}  // namespace
}  // namespace policy
