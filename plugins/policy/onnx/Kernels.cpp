// Compiled once for each set of instructions, with KERNELS as the name of the result. Each build has a namespace of its
// own for Eigen, or the linker would merge their functions.
#include "onnx/Kernels.hpp"

#include <Eigen/Core>

namespace policy {
namespace {

using Input = Eigen::Map<const Eigen::ArrayXf>;
using Output = Eigen::Map<Eigen::ArrayXf>;

[[gnu::flatten]] void unary(Unary function, float alpha, const float* from, float* to, std::ptrdiff_t size) {
  const Input x(from, size);
  Output y(to, size);
  switch (function) {
    case Unary::Abs: y = x.abs(); break;
    case Unary::Neg: y = -x; break;
    case Unary::Exp: y = x.exp(); break;
    case Unary::Log: y = x.log(); break;
    case Unary::Sqrt: y = x.sqrt(); break;
    case Unary::Relu: y = x.max(0.0F); break;
    case Unary::Elu: y = x.max(0.0F) + alpha * (x.min(0.0F).exp() - 1.0F); break;
    case Unary::Sigmoid:
      y = 1.0F / (1.0F + (-x).min(80.0F).exp());  // The bound keeps denormal numbers out, which are slow.
      break;
    case Unary::Tanh: y = x.tanh(); break;
    case Unary::Softplus: y = x.max(0.0F) + (-x.abs()).max(-80.0F).exp().log1p(); break;
    case Unary::Mish: y = x * x.min(20.0F).exp().log1p().tanh(); break;
  }
}

[[gnu::flatten]] void binary(Binary function, const float* first, const float* second, float* to, std::ptrdiff_t size) {
  const Input a(first, size);
  const Input b(second, size);
  Output y(to, size);
  switch (function) {
    case Binary::Add: y = a + b; break;
    case Binary::Sub: y = a - b; break;
    case Binary::Mul: y = a * b; break;
    case Binary::Div: y = a / b; break;
    case Binary::Pow:  // Eigen's vectorized one is not exact for whole numbers.
      y = a.binaryExpr(b, [](float base, float exponent) { return __builtin_powf(base, exponent); });
      break;
    case Binary::Min:  // Eigen's own would lose a NaN of the second operand.
      y = a.binaryExpr(b, [](float one, float other) { return other < one || __builtin_isnan(other) ? other : one; });
      break;
    case Binary::Max:
      y = a.binaryExpr(b, [](float one, float other) { return other > one || __builtin_isnan(other) ? other : one; });
      break;
    case Binary::Equal: y = (a == b).cast<float>(); break;
  }
}

void product(const float* matrix, const float* x, float* y, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  using ByRows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  Eigen::Map<Eigen::VectorXf>(y, rows).noalias() =
      Eigen::Map<const ByRows>(matrix, rows, columns) * Eigen::Map<const Eigen::VectorXf>(x, columns);
}

}  // namespace

const Kernels KERNELS = {INSTRUCTIONS, unary, binary, product};

}  // namespace policy
