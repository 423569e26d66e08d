#include "onnx/ModelFile.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>
#include <map>

#include <Eigen/Core>

namespace policy {
namespace {

namespace fs = std::filesystem;
using Proto = onnx::TensorProto;

std::uintmax_t sizeOfRegularFile(const fs::path& file) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(file, error);
  if (error) {
    throw ModelError("cannot read " + file.string() + ": " + error.message());
  }
  return size;
}

std::string readBytes(const fs::path& file, std::uintmax_t offset, std::size_t count) {
  std::string bytes(count, '\0');
  std::ifstream stream(file, std::ios::binary);
  if (!stream.seekg(static_cast<std::streamoff>(offset)) || !stream.read(bytes.data(), std::ssize(bytes))) {
    throw ModelError("cannot read " + file.string() + ": it is cut off, or may not be read");
  }
  return bytes;
}

std::string readExternalData(const Proto& proto, const fs::path& folder, std::size_t count) {
  fs::path location;
  std::uintmax_t offset = 0;
  for (const auto& entry : proto.external_data()) {
    if (entry.key() == "location") {
      location = entry.value();
    } else if (const std::string& text = entry.value();
               entry.key() == "offset" &&
               std::from_chars(text.data(), text.data() + text.size(), offset).ec != std::errc()) {
      throw ModelError("the offset of its external data is no number");
    }
  }
  std::error_code error;
  const fs::path file = fs::weakly_canonical(folder / location, error);
  const fs::path inside = file.lexically_relative(fs::weakly_canonical(folder, error));
  if (location.is_absolute() || inside.empty() || *inside.begin() == "..") {
    throw ModelError("its external data " + location.string() + " is outside the model's folder; copy it there");
  }
  sizeOfRegularFile(file);
  return readBytes(file, offset, count);
}

struct Half {
  std::uint16_t bits;
  explicit operator float() const { return static_cast<float>(Eigen::numext::bit_cast<Eigen::half>(bits)); }
};

struct BrainFloat {
  std::uint16_t bits;
  explicit operator float() const { return std::bit_cast<float>(std::uint32_t{bits} << 16U); }
};

/// The values are little-endian bytes, or else in `field`.
template <class Element, class Field>
void fill(const Proto& proto, const Field& field, const fs::path& folder, Buffer& values) {
  const bool isExternal = proto.data_location() == Proto::EXTERNAL;
  const std::string external = isExternal ? readExternalData(proto, folder, values.size() * sizeof(Element)) : "";
  const std::string& bytes = isExternal ? external : proto.raw_data();
  if (bytes.size() != values.size() * sizeof(Element) && (!bytes.empty() || std::ssize(values) != field.size())) {
    throw ModelError("it has not as many values as its shape");
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    Element element{};
    if (!bytes.empty()) {
      std::memcpy(&element, bytes.data() + i * sizeof element, sizeof element);
    } else if constexpr (std::is_class_v<Element>) {
      element.bits = static_cast<std::uint16_t>(field[static_cast<int>(i)]);
    } else {
      element = static_cast<Element>(field[static_cast<int>(i)]);
    }
    values[i] = static_cast<float>(element);
  }
}

template <class Integer>
float wrapInto(float value) {
  return std::abs(value) < 0x1p62F ? static_cast<float>(static_cast<Integer>(static_cast<std::int64_t>(value))) : value;
}

template <class Float>
float roundTo(float value) {
  return static_cast<float>(Float(value));
}

[[noreturn]] void refuseType(int type) {
  const std::string name = Proto::DataType_IsValid(type) ? Proto::DataType_Name(type) : std::to_string(type);
  throw ModelError("the element type " + name + " is not supported");
}

}  // namespace

onnx::ModelProto readModel(const fs::path& file) {
  const std::uintmax_t size = sizeOfRegularFile(file);
  if (size > kMaxModelBytes) {
    throw ModelError("it is larger than " + std::to_string(kMaxModelBytes >> 20U) + " MiB");
  }
  const std::string bytes = readBytes(file, 0, size);
  if (bytes.starts_with("version https://git-lfs")) {
    throw ModelError("it is only a pointer of Git LFS; fetch the file with git lfs pull");
  }
  onnx::ModelProto model;
  if (!model.ParseFromString(bytes) || model.graph().output_size() == 0 || model.opset_import_size() == 0) {
    throw ModelError("it is cut off, or is not an ONNX file");
  }
  return model;
}

Tensor readTensor(const Proto& proto, const fs::path& folder, Program& program) try {
  Tensor tensor = program.allocate({proto.dims().begin(), proto.dims().end()}, /*isConstant=*/true);
  Buffer& values = *tensor.data;
  switch (tensor.type = proto.data_type()) {
    case Proto::FLOAT: return fill<float>(proto, proto.float_data(), folder, values), tensor;
    case Proto::DOUBLE: return fill<double>(proto, proto.double_data(), folder, values), tensor;
    case Proto::FLOAT16: return fill<Half>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::BFLOAT16: return fill<BrainFloat>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::BOOL:
    case Proto::UINT8: return fill<std::uint8_t>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::INT8: return fill<std::int8_t>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::INT16: return fill<std::int16_t>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::UINT16: return fill<std::uint16_t>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::INT32: return fill<std::int32_t>(proto, proto.int32_data(), folder, values), tensor;
    case Proto::INT64: return fill<std::int64_t>(proto, proto.int64_data(), folder, values), tensor;
    case Proto::UINT32: return fill<std::uint32_t>(proto, proto.uint64_data(), folder, values), tensor;
    case Proto::UINT64: return fill<std::uint64_t>(proto, proto.uint64_data(), folder, values), tensor;
    default: refuseType(tensor.type);
  }
} catch (const ModelError& error) {
  throw ModelError("the tensor '" + proto.name().substr(0, 100) + "': " + error.what());
}

Tensor convert(const Tensor& tensor, int type, Program& program) {
  static const std::map<int, float (*)(float)> kRoundings = {
      {Proto::FLOAT, nullptr},
      {Proto::DOUBLE, nullptr},
      {Proto::FLOAT16, roundTo<Eigen::half>},
      {Proto::BFLOAT16, roundTo<Eigen::bfloat16>},
      {Proto::BOOL, [](float value) { return value != 0.0F ? 1.0F : 0.0F; }},
      {Proto::INT8, wrapInto<std::int8_t>},
      {Proto::UINT8, wrapInto<std::uint8_t>},
      {Proto::INT16, wrapInto<std::int16_t>},
      {Proto::UINT16, wrapInto<std::uint16_t>},
      {Proto::INT32, wrapInto<std::int32_t>},
      {Proto::UINT32, wrapInto<std::uint32_t>},
      {Proto::INT64, wrapInto<std::int64_t>},
      {Proto::UINT64, wrapInto<std::uint64_t>}};
  if (!kRoundings.contains(type)) {
    refuseType(type);
  }
  Tensor result = kRoundings.at(type) != nullptr ? program.apply(kRoundings.at(type), tensor) : tensor;
  result.type = type;
  return result;
}

}  // namespace policy
