#include "geometry/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"
#include "geometry/gram.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

using PivotedQr = Eigen::ColPivHouseholderQR<Eigen::MatrixXd>;

Split split_at(const PivotedQr& qr, Index rank) {
  const Eigen::MatrixXd q = qr.householderQ();
  return {q.leftCols(rank).transpose(), q.rightCols(q.cols() - rank).transpose()};
}

Index rank_of(const PivotedQr& qr) {
  return (qr.matrixQR().diagonal().array().abs() > tolerance::kRank).count();
}

}  // namespace

Vector times(const MatrixView& a, const VectorView& x) {
  Vector y(a.rows());
  multiply(a, x, y);
  return y;
}

void set_variance_along(Matrix& covariance, const Vector& direction, double variance) {
  const Vector along = times(covariance, direction);
  add_outer(covariance, -1, along, direction);
  add_outer(covariance, -1, direction, along);
  add_outer(covariance, along.dot(direction) + variance, direction, direction);
}

Vector transposed_times(const MatrixView& a, const VectorView& x) {
  Vector y(a.cols());
  multiply_transposed(a, x, y);
  return y;
}

Matrix product(const MatrixView& a, const MatrixView& b) {
  Matrix result(a.rows(), b.cols());
  // In blocks of rows, so that a huge product can be interrupted.
  constexpr Index kBlock = 512;
  for (Index first = 0; first < a.rows(); first += kBlock) {
    const Index count = std::min(kBlock, a.rows() - first);
    const auto part = a.middleRows(first, count);
    // The rows of a table with many categories are nearly all zeros.
    if (std::min(a.cols(), b.cols()) >= 64 && 8 * (part.array() != 0).count() < part.size()) {
      result.middleRows(first, count).noalias() = SparseMatrix(part.sparseView()) * b;
    } else {
      result.middleRows(first, count).noalias() = part * b;
    }
    Monitor::poll();
  }
  return result;
}

Matrix inner_products(const MatrixView& a, const MatrixView& b) {
  return product(a, Matrix(b.transpose()));
}

Matrix squared(const MatrixView& a) {
  constexpr Index kLarge = 128;
  if (std::min(a.rows(), a.cols()) < kLarge) return product(Matrix(a.transpose()), a);
  Gram gram(Vector::Ones(a.cols()));
  for (Index i = 0; i < a.rows(); ++i) gram.add(a.row(i).transpose(), 1);
  return gram.sum();
}

bool make_unit(Eigen::Ref<Vector> vector) {
  double square = vector.squaredNorm();
  if (std::isnan(square) || vector.size() == 0) return false;
  if (square < 1e-280 || square > 1e280) {
    const double largest = vector.cwiseAbs().maxCoeff();
    if (largest == 0 || std::isinf(largest)) return false;
    vector /= largest;
    square = vector.squaredNorm();
  }
  vector /= std::sqrt(square);
  return true;
}

Matrix unit_rows(Matrix rows) {
  for (Index i = 0; i < rows.rows(); ++i) make_unit(rows.row(i).transpose());
  return rows;
}

Matrix select_rows(const MatrixView& rows, const std::vector<Index>& chosen) {
  Matrix result(static_cast<Index>(chosen.size()), rows.cols());
  for (Index i = 0; i < result.rows(); ++i) result.row(i) = rows.row(chosen[i]);
  return result;
}

Matrix sums_by(const std::vector<Index>& numbers, const MatrixView& rows) {
  Matrix sums = Matrix::Zero(*std::max_element(numbers.begin(), numbers.end()) + 1, rows.cols());
  for (Index i = 0; i < rows.rows(); ++i) sums.row(numbers[i]) += rows.row(i);
  return sums;
}

bool is_orthonormal(const Matrix& rows) { return inner_products(rows, rows).isIdentity(1e-8); }

double angle_between(const VectorView& a, const VectorView& b) {
  return 2 * std::atan2((a - b).norm(), (a + b).norm());
}

std::vector<Index> smallest(const VectorView& values, Index count) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto end = order.begin() + std::min(count, values.size());
  // NaN, which only a forged model can bring here, would break the order.
  const Vector keys = values.array().isNaN().select(0, values);
  const auto before = [&](Index i, Index j) {
    return keys[i] < keys[j] || (keys[i] == keys[j] && i < j);
  };
  std::nth_element(order.begin(), end, order.end(), before);
  std::sort(order.begin(), end, before);
  return {order.begin(), end};
}

Spectrum spectrum(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{Eigen::MatrixXd(symmetric)};
  return {solver.eigenvalues(), solver.eigenvectors().transpose()};
}

// A block of rows at a time, carrying along the rows that were picked as pivots. Memory is bounded,
// and a long list ends as soon as it spans the space.
Split split_space(const MatrixView& rows) {
  const Index dim = rows.cols();
  const Index block = std::max<Index>(4 * dim, 256);
  Split split{Matrix(0, dim), Matrix::Identity(dim, dim)};
  Eigen::MatrixXd pivots(dim, 0);
  for (Index first = 0; first < rows.rows() && split.rest.rows() > 0; first += block) {
    const auto part = rows.middleRows(first, std::min(block, rows.rows() - first));
    if (first > 0 && inner_products(part, split.rest).isZero(tolerance::kRank / 100)) continue;
    Eigen::MatrixXd columns(dim, pivots.cols() + part.rows());
    columns << pivots, part.transpose();
    const PivotedQr qr(columns);
    split = split_at(qr, rank_of(qr));
    pivots.resize(dim, split.span.rows());
    for (Index k = 0; k < pivots.cols(); ++k) {
      pivots.col(k) = columns.col(qr.colsPermutation().indices()[k]);
    }
    Monitor::poll();
  }
  return split;
}

Split split_independent(const MatrixView& rows) {
  if (rows.rows() == 0) return split_space(rows);
  return split_at(PivotedQr(Eigen::MatrixXd(rows.transpose())), rows.rows());
}

// Row by row, on the kernels, so that a large one can be interrupted.
Matrix power_of(const Matrix& symmetric, double exponent, double low, double high) {
  const Spectrum parts = spectrum(symmetric);
  const Vector roots = parts.values.array().max(low).min(high).pow(exponent / 2);
  return squared(roots.asDiagonal() * parts.vectors);
}

std::optional<Matrix> cholesky(const Matrix& symmetric) {
  const Index dim = symmetric.rows();
  Matrix upper = Matrix::Zero(dim, dim);
  for (Index k = 0; k < dim; ++k) {
    Vector row = symmetric.row(k).tail(dim - k);
    if (k > 0) row -= transposed_times(upper.topRightCorner(k, dim - k), upper.col(k).head(k));
    if (!std::isnormal(row[0]) || row[0] < 0) return {};
    upper.row(k).tail(dim - k) = row / std::sqrt(row[0]);
    if (k % 64 == 63) Monitor::poll();
  }
  return upper;
}

Matrix damped_cholesky(Matrix information) {
  const double size = information.diagonal().cwiseAbs().mean();
  double damping = 1e-11 * size;
  for (int attempt = 0; attempt < 40; ++attempt, damping = std::max(4 * damping, 1e-5 * size)) {
    information.diagonal().array() += damping;
    if (std::optional<Matrix> root = cholesky(information)) return *std::move(root);
  }
  throw SolverError("the fit's information is not finite: the features' sizes are too extreme");
}

Vector cholesky_solve(const Matrix& upper, const Vector& b) {
  const Index dim = b.size();
  Vector x = b;
  for (Index k = 0; k < dim; ++k) {
    x[k] /= upper(k, k);
    x.tail(dim - k - 1) -= x[k] * upper.row(k).tail(dim - k - 1).transpose();
  }
  for (Index k = dim - 1; k >= 0; --k) {
    x[k] = (x[k] - upper.row(k).tail(dim - k - 1).dot(x.tail(dim - k - 1))) / upper(k, k);
  }
  return x;
}

Matrix inverse_root(const Matrix& upper) {
  const Index dim = upper.rows();
  Matrix root = Matrix::Zero(dim, dim);
  for (Index k = 0; k < dim; ++k) {
    if (k > 0) {
      root.row(k).head(k) = -transposed_times(root.topLeftCorner(k, k), upper.col(k).head(k));
    }
    root(k, k) = 1;
    root.row(k) /= upper(k, k);
    if (k % 64 == 63) Monitor::poll();
  }
  return root;
}

Matrix solve_square(const Matrix& a, const Matrix& b) {
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors{Eigen::MatrixXd(a)};
  return Eigen::MatrixXd(factors.solve(Eigen::MatrixXd(b)));
}

}  // namespace cio::detail
