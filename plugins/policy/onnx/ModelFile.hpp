// Reading ONNX files. Any thread that may allocate. Every failure is a ModelError.
#pragma once

#include <filesystem>

#include <onnx/onnx_pb.h>

#include "onnx/Program.hpp"

namespace policy {

inline constexpr std::size_t kMaxModelBytes = std::size_t{128} << 20U;

onnx::ModelProto readModel(const std::filesystem::path& file);

/// External data must be in `folder`, or below it.
Tensor readTensor(const onnx::TensorProto& proto, const std::filesystem::path& folder, Program& program);

/// The same values as the element type `type` can hold them.
Tensor convert(const Tensor& tensor, int type, Program& program);

}  // namespace policy
