#include "cio/geometry/ellipsoidal_cone.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cone_parts.hpp"
#include "geometry/cone_update.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

// Within these limits on W no intermediate of an update leaves the range of a double.
constexpr double kNarrowestW = 1e-100;
constexpr double kWidestW = 1e60;

bool is_cone(const Matrix& u, const Vector& w) {
  return (w.array() >= kNarrowestW / 10 && w.array() <= kWidestW * 10).all() &&
         std::is_sorted(w.begin(), w.end()) && detail::is_orthonormal(u);
}

}  // namespace

EllipsoidalCone::EllipsoidalCone(Index max_dim)
    : frame_(max_dim, detail::StructuredUpdate::padded(max_dim)),
      w_(max_dim),
      rotated_(max_dim),
      update_(detail::StructuredUpdate(max_dim)) {
  restart(Vector::Ones(1), 0);
}

EllipsoidalCone::EllipsoidalCone(const VectorView& axis, double angle)
    : EllipsoidalCone(detail::checked_dim(axis.size(), "the length of axis")) {
  detail::check_range(angle, 0, std::nextafter(detail::kPi / 2, 0.0), "angle");
  restart(detail::checked_direction(axis, "axis"), std::pow(std::tan(angle), 2));
}

EllipsoidalCone::EllipsoidalCone(const Matrix& u, const Vector& w)
    : EllipsoidalCone(detail::checked_dim(u.rows(), "the size of U")) {
  detail::check_size(u.cols(), u.rows(), "a row of U");
  detail::check_vector(w, u.rows() - 1, "W");
  if (!is_cone(u, w)) {
    throw InputError("U must be orthonormal, and W ascending and between 1e-100 and 1e60");
  }
  assign(u, w);
}

EllipsoidalCone detail::ConeParts::restore(const Json& saved, Index dim, Index max_dim) {
  const Matrix u = saved["U"].matrix(dim, dim);
  const Vector w = saved["W"].vector(dim - 1);
  saved.require(is_cone(u, w), "an ellipsoidal cone");
  EllipsoidalCone cone(max_dim);
  cone.assign(u, w);
  return cone;
}

detail::Json detail::ConeParts::state(const EllipsoidalCone& cone) {
  return Json().set("U", cone.u()).set("W", Vector(cone.w()));
}

void EllipsoidalCone::assign(const Matrix& u, const Vector& w) {
  dim_ = u.rows();
  frame_.topRows(dim_).setZero();
  frame_.topLeftCorner(dim_, dim_) = u.transpose();
  w_.head(dim_ - 1) = w;
}

// U is the Householder reflection that exchanges the axis and the first unit vector, up to sign.
void EllipsoidalCone::restart(const VectorView& axis, double tangent_squared) {
  dim_ = axis.size();
  auto normal = rotated_.head(dim_);
  normal = axis;
  normal[0] += axis[0] < 0 ? -1 : 1;
  const double factor = -2 / normal.squaredNorm();
  frame_.topRows(dim_).setZero();
  frame_.row(0).head(dim_) = axis;
  for (Index i = 1; i < dim_; ++i) {
    frame_.row(i).head(dim_) = factor * normal[i] * normal;
    frame_(i, i) += 1;
  }
  w_.setConstant(std::max(tangent_squared, kNarrowestW));
}

double EllipsoidalCone::angle() const { return dim_ == 1 ? 0 : std::atan(std::sqrt(w_[dim_ - 2])); }

bool EllipsoidalCone::contains(const VectorView& cost) const {
  detail::check_vector(cost, dim_, "cost");
  Vector unit = cost;
  if (!detail::make_unit(unit)) return true;
  const Vector y = detail::times(frame_.topLeftCorner(dim_, dim_), unit);
  constexpr double kRounding = 1e-14;
  const auto across = (y.tail(dim_ - 1).array().abs() - kRounding).max(0.0);
  return std::sqrt((across.square() / w().array()).sum()) <= y[0] * (1 + 1e-10) + kRounding;
}

bool EllipsoidalCone::cut(const VectorView& delta, double margin, double least_width) {
  detail::check_vector(delta, dim_, "delta");
  detail::check_range(margin, 0, detail::kLargest, "margin");
  detail::check_range(least_width, 0, detail::kLargest, "least_width");
  const Index n = dim_ - 1;
  if (n == 0 || w_[0] < kNarrowestW || w_[n - 1] > kWidestW) return false;

  auto b = rotated_.head(n);
  auto w = w_.head(n);
  detail::multiply(frame_.block(1, 0, n, dim_), delta, b);
  const double width = std::sqrt((b.array().square() * w.array()).sum());
  if (width <= std::max({least_width, 2 * static_cast<double>(n) * margin, 1e-140})) return false;
  b.array() *= w.array() / width;

  const auto step = detail::EllipsoidStep::at(n, -margin / width);
  if (!update_->apply(step, b, frame_, w)) {
    detail::dense_update(step, b, frame_.topLeftCorner(dim_, dim_), w);
  }
  return true;
}

}  // namespace cio
