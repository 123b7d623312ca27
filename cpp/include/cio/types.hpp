#pragma once

#include <Eigen/Core>

namespace cio {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
/// Row-major, because nearly every matrix here is a list of rows: cuts, alternatives, edges.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using VectorView = Eigen::Ref<const Vector>;
using MatrixView = Eigen::Ref<const Matrix>;

/// The most features that a learner, a prior or a fit accepts.
inline constexpr Index kMaxDim = 4096;

namespace detail {

class Json;

inline constexpr double kPi = 3.14159265358979323846;

// Eigen frees memory differently under different compiler flags, so mixing them corrupts the heap.
// The library defines this symbol for its own flags alone, which turns a mix into a link error.
#define CIO_JOIN_TOKENS(name, bytes, plain) name##_##bytes##_##plain
#define CIO_JOIN(name, bytes, plain) CIO_JOIN_TOKENS(name, bytes, plain)
#define CIO_SAME_FLAGS \
  CIO_JOIN(compile_cio_with_the_same_flags, EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED)
bool CIO_SAME_FLAGS() noexcept;
[[maybe_unused]] static const bool kSameFlags = CIO_SAME_FLAGS();

}  // namespace detail
}  // namespace cio
