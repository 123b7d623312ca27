#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <memory>
#include <ostream>
#include <type_traits>
#include <utility>

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "cio needs Eigen 3.4 or later"
#endif

namespace cio {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
/// Row-major, because nearly every matrix here is a list of rows: cuts, alternatives, edges.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using VectorView = Eigen::Ref<const Vector>;
using MatrixView = Eigen::Ref<const Matrix>;
using SparseVector = Eigen::SparseVector<double>;
using SparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The most features that a learner or a fit accepts, unless its covariance is diagonal.
inline constexpr Index kMaxDim = 4096;
/// The most with a diagonal covariance. The cost itself is always dense.
inline constexpr Index kMaxSparseDim = 50000000;

/// Prints the name of a member of one of this library's enums. It is a template, so that a
/// program's own operator is preferred.
template <class Enum, std::enable_if_t<std::is_enum_v<Enum>, int> = 0>
auto operator<<(std::ostream& out, Enum value) -> decltype(out << name_of(value)) {
  return out << name_of(value);
}

namespace detail {

/// Owns a `State` or none, and copies it deeply. Only the source file that makes one needs to know
/// what a State holds.
template <class State>
class Owned {
 public:
  Owned() = default;
  explicit Owned(State&& state) : state_(new State(std::move(state)), destroy), clone_(clone) {}
  /// Of a class that is derived from `State`.
  template <class Derived>
  static Owned holding(Derived state) {
    Owned owned;
    owned.state_ = {new Derived(std::move(state)), destroy};
    owned.clone_ = [](const State& held) -> State* {
      return new Derived(static_cast<const Derived&>(held));
    };
    return owned;
  }
  Owned(const Owned& other)
      : state_(other ? other.clone_(*other) : nullptr, other.state_.get_deleter()),
        clone_(other.clone_) {}
  Owned(Owned&&) noexcept = default;
  Owned& operator=(const Owned& other) {
    if (this != &other) *this = Owned(other);
    return *this;
  }
  Owned& operator=(Owned&&) noexcept = default;
  ~Owned() = default;

  explicit operator bool() const { return state_ != nullptr; }
  State& operator*() const { return *state_; }
  State* operator->() const { return state_.get(); }

 private:
  static void destroy(State* state) { delete state; }
  static State* clone(const State& state) { return new State(state); }

  std::unique_ptr<State, void (*)(State*)> state_{nullptr, nullptr};
  State* (*clone_)(const State&) = nullptr;
};

SparseVector sparse_of(const VectorView& values);
Vector dense_of(const SparseVector& values);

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
