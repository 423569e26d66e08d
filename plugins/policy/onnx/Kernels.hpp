// The loops over numbers. Any thread may call them. They do not allocate or fail, and a NaN stays a NaN.
#pragma once

#include <cstddef>
#include <cstdint>

namespace policy {

enum class Unary : std::uint8_t { Abs, Neg, Exp, Log, Sqrt, Relu, Elu, Sigmoid, Tanh, Softplus, Mish };
enum class Binary : std::uint8_t { Add, Sub, Mul, Div, Pow, Min, Max, Equal };

struct Kernels {
  const char* instructions;
  /// `alpha` is that of Elu.
  void (*unary)(Unary function, float alpha, const float* x, float* y, std::ptrdiff_t size);
  void (*binary)(Binary function, const float* a, const float* b, float* y, std::ptrdiff_t size);
  /// y = matrix * x, where the matrix is stored by rows.
  void (*product)(const float* matrix, const float* x, float* y, std::ptrdiff_t rows, std::ptrdiff_t columns);
};

extern const Kernels kBaselineKernels;
#ifdef __x86_64__
extern const Kernels kAvx2Kernels;
#endif

/// The fastest that this processor can run.
inline const Kernels& bestKernels() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return kAvx2Kernels;
  }
#endif
  return kBaselineKernels;
}

}  // namespace policy
