#pragma once

// The hot loops, compiled once for every processor and once more for AVX2 with FMA. They use no
// Eigen and no standard template: the linker would merge the two builds of such code.

#include <cstddef>

namespace cio::detail {

/// The kernels work on this many numbers at once.
inline constexpr std::ptrdiff_t kLanes = 4;
/// The most columns that `combine_rows` works on at once.
inline constexpr std::ptrdiff_t kPanelWidth = 24;

/// Rows of a matrix, `stride` numbers apart.
struct Shape {
  std::ptrdiff_t rows;
  std::ptrdiff_t cols;
  std::ptrdiff_t stride;
};

/// The eigenproblem of diag(poles) + z z'. Each array has room for `size` rounded up to kLanes.
struct Secular {
  std::ptrdiff_t size;
  const double* poles;    ///< strictly ascending
  const double* weights;  ///< z squared, positive
  double* origins;        ///< out: the pole that is nearest to each eigenvalue
  double* offsets;        ///< out: each eigenvalue less its origin
};

struct Kernels {
  const char* name;
  /// y = A x
  void (*multiply)(const double* a, Shape shape, const double* x, double* y);
  /// y = A' x
  void (*multiply_transposed)(const double* a, Shape shape, const double* x, double* y);
  /// A += factor u v'
  void (*add_outer)(double* a, Shape shape, double factor, const double* u, const double* v);
  /// Finds the eigenvalues, ascending. Returns false if one did not converge.
  bool (*secular_roots)(const Secular& problem);
  /// Given z, of which only the signs are kept, writes the unit eigenvectors: entry j of vector k
  /// is at ((k / kLanes) * size + j) * kLanes + k % kLanes.
  void (*secular_vectors)(const Secular& problem, double* z, double* vectors);
  /// out[k] = sum over j of (entry j of vector k) in[j], for `size` rows of `cols` numbers. `cols`
  /// is a multiple of kLanes, and `panel` has room for kPanelWidth `size` numbers.
  void (*combine_rows)(const double* vectors, std::ptrdiff_t size, const double* const* in,
                       double* const* out, std::ptrdiff_t cols, double* panel);
};

const Kernels& baseline_kernels();
const Kernels& avx2_kernels();
/// Only with GCC and Clang. It gives the results of the AVX2 set, and has its name.
Kernels avx512_kernels();

/// The fastest set that this processor runs, or the baseline under CIO_KERNELS=baseline.
const Kernels& kernels();

}  // namespace cio::detail
