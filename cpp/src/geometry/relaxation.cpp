// The product of two rows' values is never negative on the cone, and so neither is a non-negative
// combination Q of such products. If t (axis'c)^2 - |c across axis|^2 - Q(y) is never negative
// either, then t bounds the angle's squared tangent. The best Q solves a semidefinite program (the
// dual of the doubly non-negative relaxation), which the alternating direction method of
// multipliers (Gabay and Mercier, 1976) approaches. Any Q gives a valid t, so the bound does not
// rest on convergence.

#include "geometry/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

// V' f(L) V for a symmetric matrix V' L V.
template <class Function>
Matrix map_spectrum(const Matrix& symmetric, const Function& function) {
  const Spectrum parts = spectrum(symmetric);
  const Vector values = parts.values.unaryExpr(function);
  return product(Matrix(parts.vectors.transpose() * values.asDiagonal()), parts.vectors);
}

// The least t for which t (height'y)^2 - y' form y is never negative, by a Schur complement, or
// infinity. `frame` has the direction of `height` as its first row.
double least_multiple(const Matrix& form, const Matrix& frame, double height) {
  const Matrix turned = inner_products(product(frame, form), frame);
  const Index n = turned.rows() - 1;
  const Spectrum across = spectrum(-turned.bottomRightCorner(n, n));
  const double rounding = 1e-11 * turned.norm();
  if (across.values[0] <= 2 * rounding) return std::numeric_limits<double>::infinity();
  const Vector mixed = times(across.vectors, turned.row(0).tail(n).transpose());
  const double gain = (mixed.array().square() / (across.values.array() - rounding)).sum();
  return (turned(0, 0) + gain + rounding) / (height * height);
}

}  // namespace

// With Y for y y', the program is: maximise <spread, Y> over the semidefinite Y with A Y A' >= 0
// and (A Y A')_00 = 1, where row 0 of A is the axis. In coordinates with A'A = I the step in Y is a
// projection on the semidefinite cone. `state` is ADMM's split variable plus its scaled multiplier:
// the one is its positive part, the other its negative part.
void relax(const MatrixView& rows, const Matrix& basis, const Vector& axis, const Vector& member,
           Budget& budget, double& upper) {
  const Index dim = rows.cols();
  const Index count = rows.rows() + 1;
  Vector height = transposed_times(basis, axis);
  if (height.dot(member) <= 0) return;
  const double unit = height.norm();
  Matrix a(count, dim);
  a << height.transpose() / unit, rows;
  const Matrix whiten = map_spectrum(product(Matrix(a.transpose()), a),
                                     [](double value) { return 1 / std::sqrt(value); });
  a = product(a, whiten);
  const Matrix a_transposed = a.transpose();
  height = a.row(0);
  const Matrix across = product(basis - axis * transposed_times(basis, axis).transpose(), whiten);
  Matrix spread = product(Matrix(across.transpose()), across);
  const double size = spread.trace() / static_cast<double>(dim);
  if (!std::isnormal(size)) return;
  spread /= size;
  Matrix frame(dim, dim);
  frame << height.normalized().transpose(), split_independent(height.transpose()).rest;

  // A little more than the spread is maximised, so that Q bounds every direction.
  const Matrix rest = frame.bottomRows(dim - 1);
  const Matrix objective = spread + 1e-3 * product(Matrix(rest.transpose()), rest);
  const Vector start = times(a, solve_square(whiten, member).col(0));
  Matrix state = start * start.transpose() / (start[0] * start[0]);
  const double penalty = 3 / std::sqrt(state.squaredNorm() / static_cast<double>(count));
  const auto step_work = static_cast<double>(count * count * (dim + 8) + 20 * dim * dim * dim);

  double earlier = upper;
  for (int step = 1; step <= 4000; ++step) {
    budget.spend(step_work);
    const double pinned = state(0, 0) - 1;
    Matrix reflected = state.cwiseAbs();
    reflected(0, 0) = 1 - pinned;
    const Matrix y =
        map_spectrum(product(a_transposed, product(reflected, a)) + objective / penalty,
                     [](double value) { return std::max(value, 0.0); });
    constexpr double kOverRelaxation = 1.7;
    const Matrix image = product(product(a, y), a_transposed);
    state += kOverRelaxation * (image - state.cwiseMax(0));
    state(0, 0) = 1 + pinned + kOverRelaxation * (image(0, 0) - 1);
    if (step % 20 != 0) continue;

    // The axis is not known to be a row of the cone, so its products stay out of the proof.
    Matrix weights = -penalty * state.cwiseMin(0);
    weights.row(0).setZero();
    weights.col(0).setZero();
    const Matrix q = product(a_transposed, product(weights + weights.transpose(), a)) / 2;
    for (const double factor : {1.0, 1.01, 1.03, 1.1, 1.3, 2.0, 4.0}) {
      const double multiple = least_multiple(spread + factor * q, frame, height.norm());
      if (multiple >= 0 && std::isfinite(multiple)) {
        upper = std::min(upper, std::atan(std::sqrt(multiple * size) / unit) * (1 + 1e-9));
      }
    }
    if (step % 100 != 0) continue;
    if (upper < earlier && upper > 0.997 * earlier) return;
    earlier = upper;
  }
}

}  // namespace cio::detail
