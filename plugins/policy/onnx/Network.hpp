#pragma once

#include <filesystem>
#include <map>

#include "onnx/Program.hpp"

namespace onnx {
class ModelProto;
}

namespace policy {

/// An ONNX model with all its buffers. It computes in float32, and gives every size that the file leaves open as 1.
class Network {
 public:
  struct Port {
    std::string name;
    Shape shape;
    /// Valid as long as the network. An input keeps its values.
    std::span<float> values;
  };

  /// Any thread that may allocate. These throw ModelError.
  explicit Network(const std::filesystem::path& file, const Kernels& kernels = bestKernels());
  Network(const onnx::ModelProto& model, const std::filesystem::path& folder, const Kernels& kernels);

  const std::vector<Port>& inputs() const { return inputs_; }
  const std::vector<Port>& outputs() const { return outputs_; }
  const std::map<std::string, std::string>& metadata() const { return metadata_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// One thread at a time. It does not allocate or fail.
  void evaluate() const { program_.run(); }

 private:
  Port keep(const std::string& name, const Tensor& tensor);

  Program program_;
  std::vector<Tensor> kept_;
  std::vector<Port> inputs_, outputs_;
  std::map<std::string, std::string> metadata_;
  std::vector<std::string> warnings_;
};

}  // namespace policy
