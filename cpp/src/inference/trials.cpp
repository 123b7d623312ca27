#include "inference/trials.hpp"

#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Trials::Trials(Solve solve, Vector weights, const Prior& prior, Vector spread)
    : solve_(std::move(solve)),
      weights_(std::move(weights)),
      shares_(weights_ / weights_.sum()),
      prior_(&prior),
      scale_(std::move(spread)),
      answers_(size(), Rows(dim())) {}

Matrix Trials::solve(Matrix costs) {
  for (Index i = 0; i < size(); ++i) {
    costs.row(i) = PriorGeometry(*prior_).playable(costs.row(i), scale_);
  }
  Matrix found = solve_(costs);
  const Vector precision = tolerance::kSameDifference * scale_;
  novelty_ = 0;
  for (Index i = 0; i < size(); ++i) {
    const auto answer = found.row(i).transpose();
    Rows& known = answers_[i];
    Index k = 0;
    while (k < known.size() && ((known[k] - answer).array().abs() > precision.array()).any()) ++k;
    if (k < known.size()) continue;
    known.append(answer);
    novelty_ += shares_[i];
  }
  return found;
}

Matrix Trials::solve_all_under(const Vector& cost) {
  return solve(cost.transpose().replicate(size(), 1));
}

Units Trials::units() const {
  Units units(dim());
  for (Index i = 0; i < size(); ++i) {
    for (Index k = 0; k < answers_[i].size(); ++k) units.add(answers_[i][k], weights_[i]);
  }
  return units;
}

void Trials::rescale() { scale_ = units().typical_or(scale_); }

double Trials::unreached() const {
  double share = 0;
  for (Index i = 0; i < size(); ++i) {
    const double nearest =
        (answers(i) * scale_.cwiseInverse().asDiagonal()).rowwise().norm().minCoeff();
    if (nearest > tolerance::kNegligibleCut) share += shares_[i];
  }
  return share;
}

Vector misses(const Matrix& answers, const Matrix& root) {
  return inner_products(answers, root).rowwise().norm().cwiseSqrt();
}

}  // namespace cio::detail
