// An Estimate's weights, to paste into a model.

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "cio/offline/estimate.hpp"
#include "cio/offline/observations.hpp"
#include "data/dataset.hpp"
#include "geometry/prior_geometry.hpp"
#include "oracle/answer.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio {

Vector Estimate::scaled_weights(const Scaling& scaling) const {
  constexpr double kUsualLargest = 100;
  if (scaling.per && scaling.largest) throw InputError("give per or largest, not both");
  const double largest = cost().cwiseAbs().maxCoeff();
  double unit = 1;
  if (const auto& per = scaling.per) {
    detail::check_range(static_cast<double>(*per), 0, static_cast<double>(dim() - 1), "per");
    unit = std::abs(cost()[*per]);
    if (unit == 0) throw InputError("the weight of per is zero; take another feature as the unit");
  } else if (scaling.largest) {
    detail::check_range(scaling.largest, 1e-15, 1e15, "largest");
    unit = largest / *scaling.largest;
  } else if (scaling.integer && PriorGeometry(result_->model->prior()).anchor() == nullptr) {
    unit = largest / kUsualLargest;
  }
  Vector weights = cost() / unit;
  if (scaling.integer) weights = weights.array().round() + 0.0;
  if (weights.isZero(0)) throw InputError("every weight rounds to zero; give a greater largest");
  return weights;
}

Index Estimate::changed_decisions(const Observations& observations, const Vector& weights,
                                  const std::vector<Index>& left_out) const {
  detail::check_vector(weights, dim(), "weights");
  if (const std::optional<Observations> curved =
          detail::Dataset(observations).with_curves(curves()))
    return changed_decisions(*curved, weights, left_out);
  detail::check_size(observations.dim(), dim(), "the features of the expert's action");
  const detail::Dataset log(observations);
  const std::vector<detail::Dataset::Case> cases = log.cases();
  const Vector given = PriorGeometry(result_->model->prior()).with_known_values(weights);
  Index changed = 0;
  for (Index i = 0; i < observations.size(); ++i) {
    if (log.left_out().count(i) > 0 || std::count(left_out.begin(), left_out.end(), i) > 0)
      continue;
    const SparseVector own = detail::probe_sparse(*cases[i].problem, cost(), cases[i].expert);
    const SparseVector gap = own - detail::probe_sparse(*cases[i].problem, given, cases[i].expert);
    const SparseVector whole = own + cases[i].expert;
    for (SparseVector::InnerIterator entry(gap); entry; ++entry) {
      if (std::abs(entry.value()) <=
          detail::tolerance::kSameDifference * std::abs(whole.coeff(entry.index())))
        continue;
      ++changed;
      break;
    }
    Monitor::report({"trying the weights", i, observations.size()});
  }
  return changed;
}

}  // namespace cio
