#include "data/item_sample.hpp"

#include <algorithm>
#include <cmath>

#include "data/feature_scales.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/random.hpp"
#include "support/rows.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

// One item is drawn from each stretch, since a fixed stride could meet the same column of a grid.
ItemSample::ItemSample(const std::vector<ItemPlan>& plans, Index most) {
  Index total = 0;
  for (const ItemPlan& plan : plans) total += plan.items->size();
  const Index stride = (total + most - 1) / most;
  Random random(0);
  Rows all(plans.front().items->dim());
  std::vector<double> flags;
  Index next = random.integer(0, stride - 1);
  Index before = 0;
  for (Index k = 0; k < static_cast<Index>(plans.size()); ++k) {
    const auto& [items, amounts] = plans[k];
    std::vector<Index> chosen;
    while (next < before + items->size()) {
      chosen.push_back(next - before);
      flags.push_back(amounts->coeff(chosen.back()) != 0 ? 1 : 0);
      owners.push_back(k);
      next = static_cast<Index>(owners.size()) * stride + random.integer(0, stride - 1);
    }
    all.append_all(items->rows(chosen));
    before += items->size();
  }
  rows = all.view();
  taken = Eigen::Map<Vector>(flags.data(), rows.rows());
}

Vector ItemSample::scale() const {
  Vector middle(rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) middle[j] = quantile_of(rows.col(j), 0.5);
  FeatureScales scales(rows.cols());
  for (Index k = 0; k < rows.rows(); ++k) scales.add(rows.row(k).transpose() - middle);
  return scales.typical();
}

Vector ItemSample::beside_noise(const Vector& cost) const {
  const Vector costs = times(rows, cost);
  const Vector gaps = (costs.array() - quantile_of(costs, 0.5)).abs();
  const double middle = quantile_of(gaps, 0.5);
  const double usual = middle > 0 ? middle : std::max(gaps.mean(), costs.cwiseAbs().mean());
  return cost * (kOverNoise / (usual > 0 ? usual : 1));
}

}  // namespace cio::detail
