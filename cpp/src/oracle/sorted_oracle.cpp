#include "oracle/sorted_oracle.hpp"

#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

SortedOracle::SortedOracle(BatchOracle& batch, const Prior& prior)
    : batch_(&batch),
      prior_(&prior),
      order_(batch.order_by_content()),
      weights_(batch.weights()(order_)),
      shares_(weights_ / weights_.sum()),
      scale_(batch.first_scale()) {}

Decisions SortedOracle::solve(const std::vector<Index>& members, Matrix costs,
                              std::vector<ItemNoise> noises) {
  std::vector<Index> numbers;
  for (Index k = 0; k < costs.rows(); ++k) {
    if (!noises.empty()) noises[k].size /= costs.row(k).stableNorm();
    costs.row(k) = PriorGeometry(*prior_).playable(costs.row(k), scale_);
    numbers.push_back(order_[members[k]]);
  }
  const Index before = batch_->novelties();
  Decisions made = batch_->solve(numbers, costs, noises);
  novelty_ += (static_cast<double>(batch_->novelties() - before) -
               novelty_ * static_cast<double>(costs.rows())) /
              static_cast<double>(size());
  weights_ = batch_->weights()(order_);
  shares_ = weights_ / weights_.sum();
  return made;
}

FeatureScales SortedOracle::scales() const {
  FeatureScales scales(dim());
  for (Index i = 0; i < size(); ++i) {
    const MatrixView known = answers(i);
    for (Index k = 0; k < known.rows(); ++k) scales.add(known.row(k).transpose(), weights_[i]);
  }
  return scales;
}

void SortedOracle::rescale() { scale_ = scales().typical_or(scale_); }

double SortedOracle::unreached() const {
  double share = 0;
  for (Index i = 0; i < size(); ++i) {
    if (answers(i).rows() == 0) continue;
    const double nearest =
        (answers(i) * scale_.cwiseInverse().asDiagonal()).rowwise().norm().minCoeff();
    if (nearest > tolerance::kNegligibleCut) share += shares_[i];
  }
  return share;
}

}  // namespace cio::detail
