#pragma once

#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include <boost/align/aligned_allocator.hpp>

#include "onnx/Kernels.hpp"

namespace policy {

class ModelError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Shape = std::vector<std::int64_t>;
using Buffer = std::vector<float, boost::alignment::aligned_allocator<float, 64>>;

/// A float holds every whole number up to this, so sizes and indices can be floats too.
inline constexpr std::int64_t kMaxElements = std::int64_t{1} << 24;

/// Throws ModelError for a negative or excessive size.
std::int64_t sizeOf(std::span<const std::int64_t> shape);
std::string describe(const Shape& shape);

/// Every element type is stored as a float.
struct Tensor {
  Shape shape;
  std::shared_ptr<Buffer> data;
  /// It does not depend on the network's inputs, so `data` is already known.
  bool isConstant = false;
  /// As in onnx::TensorProto::DataType.
  int type = 1;

  std::int64_t rank() const { return std::ssize(shape); }
  std::int64_t size() const { return std::ssize(*data); }
};

/// A list of steps over buffers of fixed sizes. Each function plans one step, and returns its result. A step on
/// constants is done at once instead. Planning is for one thread that may allocate, and fails with a ModelError.
class Program {
 public:
  explicit Program(const Kernels& kernels) : kernels_(kernels) {}

  /// It does not allocate or fail.
  void run() const {
    for (const auto& step : steps_) {
      step();
    }
  }

  /// Zeros.
  Tensor allocate(const Shape& shape, bool isConstant);
  Tensor scalar(float value);
  static Tensor reshape(Tensor tensor, const Shape& shape);

  /// Each element of the result is the element of `source` that `indexOf` gives for its coordinates, or 0 for -1.
  Tensor gather(const Tensor& source, const Shape& shape, const std::function<std::int64_t(const Shape&)>& indexOf);
  Tensor broadcast(const Tensor& tensor, const Shape& shape);
  Tensor transpose(const Tensor& tensor, const Shape& order);
  Tensor slice(const Tensor& tensor, std::int64_t axis, std::int64_t start, std::int64_t count, std::int64_t step = 1);
  Tensor concatenate(const std::vector<Tensor>& parts, std::int64_t axis);

  Tensor apply(Unary function, const Tensor& x, float alpha = 1.0F);
  /// It broadcasts both.
  Tensor apply(Binary function, const Tensor& a, const Tensor& b);
  Tensor apply(float (*function)(float), const Tensor& x);
  /// It broadcasts all three.
  Tensor select(const Tensor& condition, const Tensor& ifTrue, const Tensor& ifFalse);
  /// Over `axes`, which stay with a size of 1.
  Tensor sum(const Tensor& x, const Shape& axes);
  /// `x` is [..., M, K] and `weights` is [..., N, K], with the same leading sizes or none. The result is [..., M, N].
  Tensor multiplyByTransposed(const Tensor& x, const Tensor& weights);

  static Shape commonShape(const Shape& a, const Shape& b);

 private:
  /// `inputs` stay alive as long as the step, and so does `result`.
  Tensor add(Tensor result, const std::vector<Tensor>& inputs, double operations, std::function<void()> step);
  void spend(std::int64_t elements);

  const Kernels& kernels_;
  std::vector<std::function<void()>> steps_;
  std::vector<std::shared_ptr<Buffer>> buffers_;
  std::int64_t elements_ = 0;
  double operations_ = 0.0;
};

}  // namespace policy
