#include "inference/units.hpp"

#include <cmath>

#include "io/json.hpp"

namespace cio::detail {

Units::Units(const Json& saved, Index dim)
    : squares_(saved["squares"].vector(dim, 0)), counts_(saved["counts"].vector(dim, 0, 1e18)) {}

Json Units::state() const { return Json().set("squares", squares_).set("counts", counts_); }

void Units::add(const VectorView& difference, double weight) {
  squares_ += weight * difference.cwiseAbs2();
  counts_.array() += weight * (difference.array() != 0).cast<double>();
}

Vector Units::scale() const {
  const auto known = counts_.array() > 0;
  Vector spread =
      (squares_.array() / known.select(counts_.array(), 1.0)).sqrt().max(1e-105).min(1e105);
  if (known.all()) return spread;
  if (!known.any()) return Vector::Ones(spread.size());
  const double logarithms = known.select(spread.array().log(), 0).sum();
  return known.select(spread, std::exp(logarithms / static_cast<double>(known.count())));
}

Vector Units::scale_or(const Vector& guess) const {
  return (counts_.array() > 0).select(scale(), guess);
}

}  // namespace cio::detail
