// policy_timing MODEL ROUNDS times one evaluation against the bare products of its matrices, in turn.
#include <algorithm>
#include <chrono>
#include <iostream>

#include "onnx/ModelFile.hpp"
#include "onnx/Network.hpp"

namespace {

using namespace policy;

double median(std::vector<double> times) {
  std::ranges::sort(times);
  return times[times.size() / 2];
}

double microsecondsOf(const std::function<void()>& work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - began).count();
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  const onnx::ModelProto model = readModel(argv[1]);
  const Network network(argv[1]);
  const Network baseline(argv[1], kBaselineKernels);
  for (const Network* const either : {&network, &baseline}) {
    std::ranges::fill(either->inputs().front().values, 0.1F);
  }
  // Each matrix is [inputs, outputs], as MatMul and Gemm take it.
  std::vector<std::pair<Shape, Buffer>> matrices;
  for (const onnx::TensorProto& tensor : model.graph().initializer()) {
    if (tensor.dims_size() == 2 && tensor.dims(0) > 1) {
      matrices.emplace_back(Shape{tensor.dims(1), tensor.dims(0)}, Buffer(tensor.dims(0) * tensor.dims(1), 0.01F));
    }
  }
  const Buffer x(1U << 16U, 0.1F);
  Buffer y(x.size());
  const std::map<std::string, std::function<void()>> works = {{"network", [&] { network.evaluate(); }},
                                                              {"baseline", [&] { baseline.evaluate(); }},
                                                              {"products", [&] {
                                                                 for (const auto& [shape, values] : matrices) {
                                                                   bestKernels().product(values.data(), x.data(),
                                                                                         y.data(), shape[0], shape[1]);
                                                                 }
                                                               }}};

  std::vector<std::uint64_t> other(std::size_t{16} << 20U);  // Larger than any cache.
  std::map<std::string, std::vector<double>> times;
  for (int round = std::stoi(argv[2]); round > 0; --round) {
    for (const auto& [name, work] : works) {
      std::ranges::for_each(other, [](std::uint64_t& word) { ++word; });
      times["cold_" + name].push_back(microsecondsOf(work));
      for (int i = 0; i < 50; ++i) {
        times[name].push_back(microsecondsOf(work));
      }
    }
  }
  std::cout << R"({"instructions": ")" << bestKernels().instructions << '"';
  for (const auto& [name, samples] : times) {
    std::cout << ", \"" << name << "\": " << median(samples);
  }
  std::cout << "}\n";
  return other.front() == 0 ? 1 : 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
