// A cone {c : A c >= 0} is degenerate in two ways. It holds the null space of A, its lines. And it
// may be flat: by Gordan's theorem it has no interior just when some convex combination of the unit
// rows vanishes, and then every row in that combination is a tie, zero on the whole cone. The
// least-norm point in the rows' hull decides which. If it is not zero, it is the incenter, and its
// length the inradius. If it is, the ties are projected out and the search goes on in what is left.
// This is facial reduction (Borwein and Wolkowicz, 1981).

#include "geometry/section.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/cap.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr Index kManyFeatures = 64;
constexpr double kLopsided = 1e3;

Matrix every(Index stride, const Matrix& rows) {
  Matrix sample((rows.rows() + stride - 1) / stride, rows.cols());
  for (Index k = 0; k < sample.rows(); ++k) sample.row(k) = rows.row(k * stride);
  return sample;
}

// The projector's rows have a vanishing combination, so they are all ties. Those with a tiny weight
// are not proved to be, and the heaviest depends on the others.
std::vector<Index> independent_ties(const Projector& projector) {
  Index heaviest = 0;
  const double most = projector.weights().maxCoeff(&heaviest);
  std::vector<Index> ties;
  for (Index k = 0; k < projector.weights().size(); ++k) {
    if (k != heaviest && projector.weights()[k] > 1e-5 * most) {
      ties.push_back(projector.support()[k]);
    }
  }
  if (ties.empty()) ties.push_back(projector.support()[heaviest]);
  return ties;
}

}  // namespace

// A row with one entry is the same in all units, so it says nothing about them.
Vector column_scale(const MatrixView& rows) {
  Vector scale = Vector::Zero(rows.cols());
  for (Index i = 0; i < rows.rows(); ++i) {
    if ((rows.row(i).array() != 0).count() < 2) continue;
    scale = scale.cwiseMax(rows.row(i).transpose().cwiseAbs());
  }
  return (scale.array() > 0).select(scale.cwiseMax(1e-12), 1);
}

Matrix scaled_rows(const MatrixView& rows, const Vector& scale) {
  return unit_rows(rows * scale.cwiseInverse().asDiagonal());
}

// A cone can be too thin to resolve in the features' scales and wide in others, as when a prior was
// given in the user's own units. A member that satisfies more rows strictly shows that.
Section::Section(const MatrixView& rows, const Vector& scale) {
  resolve(rows, scale);
  if (tie_proof_.empty() || scale.maxCoeff() < kLopsided * scale.minCoeff()) return;
  for (const double power : {0.0, 0.5}) {
    Section other;
    other.resolve(rows, scale.array().pow(power));
    if (other.dim() <= dim() || other.lines().rows() > lines().rows()) continue;
    const Vector member = other.some_member();
    const Eigen::ArrayXd margins = times(rows, member);
    const Eigen::ArrayXd rounding = tolerance::kProof * times(rows.cwiseAbs(), member.cwiseAbs());
    if ((margins >= -rounding).all() && (margins > rounding).count() > lifted_.col(dim()).sum()) {
      *this = std::move(other);
    }
  }
}

void Section::resolve(const MatrixView& rows, const Vector& scale) {
  scale_ = scale;
  const Matrix scaled = scaled_rows(rows, scale);
  const Split split = split_space(scaled);
  const bool spans_all = split.rest.rows() == 0;
  Matrix span = spans_all ? Matrix::Identity(rows.cols(), rows.cols()) : split.span;
  if (spans_all) {
    set_rows(scaled);
  } else {
    set_rows(inner_products(scaled, span));
  }
  bool has_sampled = span.rows() < kManyFeatures;
  while (shrink(span, 1)) {
    // Sparse rows give up a few ties at a time. Those of a sample are far cheaper to find.
    for (Index stride = rows.rows() / (2 * rows.cols()); !has_sampled && stride > 1; stride /= 2) {
      const Matrix sample = every(stride, scaled);
      do {
        set_rows(inner_products(sample, span));
      } while (shrink(span, stride));
    }
    has_sampled = true;
    set_rows(inner_products(scaled, span));
  }
  if (span.rows() > 1 && interior_.norm() > 0) {
    blur_ = 10 * tolerance::kFullPrecision / (shortest_ * interior_.norm());
    leeway_ = blur_ + tolerance::kThinnest / interior_.norm();
  }
  if (longest_tie_ > tolerance::kRayError) leeway_ = 1;  // it may be no tie, and cut off much
  if (!make_unit(interior_) || span.rows() == 0) interior_ = Vector::Ones(span.rows());

  const auto unscale = scale.cwiseInverse().asDiagonal();
  lines_ = split.rest;
  if (!spans_all) lines_ = split_independent(unit_rows(split.rest * unscale)).span;
  unit_free_basis_ = unscale * span.transpose();
  basis_ =
      unit_free_basis_ - product(Matrix(lines_.transpose()), product(lines_, unit_free_basis_));
}

bool Section::shrink(Matrix& span, Index stride) {
  if (span.rows() == 0) return false;
  Projector projector;
  Vector target(span.rows() + 1);
  project_on_hull(lifted_, target, projector);
  interior_ = projector.point().head(span.rows());
  if (projector.support().empty() || interior_.norm() > tolerance::kThinnest) return false;
  for (const Index row : projector.support()) tie_proof_.push_back(row * stride);
  const Matrix ties = select_rows(lifted_.leftCols(span.rows()), independent_ties(projector));
  span = product(split_space(ties).rest, span);
  return true;
}

void Section::set_rows(const MatrixView& rows) {
  lifted_.resize(rows.rows(), rows.cols() + 1);
  shortest_ = 1;
  longest_tie_ = 0;
  for (Index i = 0; i < rows.rows(); ++i) {
    const double length = rows.row(i).norm();
    const bool counts = length > tolerance::kRank;
    if (counts) shortest_ = std::min(shortest_, length);
    if (!counts) longest_tie_ = std::max(longest_tie_, length);
    lifted_.row(i).head(rows.cols()) = rows.row(i) * (counts ? 1 / length : 0);
    lifted_(i, rows.cols()) = counts ? 1 : 0;
  }
  Monitor::poll();
}

Vector Section::member(const Vector& coordinates) const {
  Vector cost = times(unit_free_basis_, coordinates);
  make_unit(cost);
  return cost;
}

Vector Section::some_member() const {
  if (dim() > 0) return member(interior_);
  // The member nearest to equal costs, which more solvers accept than any other.
  Vector cost = transposed_times(lines_, lines_.rowwise().sum());
  return cost.norm() > 1e-6 ? Vector(cost.normalized()) : Vector(lines_.row(0));
}

double Section::error_of(const MatrixView& costs, double error) const {
  const double longest = (costs * scale_.asDiagonal()).rowwise().norm().maxCoeff();
  const double width = (costs.rowwise() - costs.row(0)).rowwise().norm().maxCoeff();
  return (tolerance::kRayError + error) * longest / scale_.minCoeff() + blur_ * width;
}

void Section::transform(const Matrix& root, const Vector& center) {
  set_rows(unit_rows(inner_products(rows(), root)));
  basis_ = inner_products(basis_, root);
  unit_free_basis_ = inner_products(unit_free_basis_, root);
  interior_ = solve_square(root.transpose(), center).col(0).normalized();
}

}  // namespace cio::detail
