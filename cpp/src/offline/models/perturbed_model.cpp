#include "offline/models/perturbed_model.hpp"

#include <algorithm>
#include <cmath>

#include "support/statistics.hpp"

namespace cio::detail {

namespace {

// The interval of a weight that is never paid, in units of a weight that is at most `unit`.
void bound_below(const NoisyModel& noisy, Index j, double unit, Interval& interval) {
  if (noisy.floors.size() == 0 || noisy.floors[j] == 0) return;
  const double least = noisy.floors[j] / noisy.scale[j] / unit;
  if (interval.value > 0) interval.lower = std::min(least, interval.value);
  if (interval.value < 0) interval.upper = std::max(-least, interval.value);
}

}  // namespace

std::shared_ptr<const DenseModel> PerturbedModel::with(NoisyModel noisy) const {
  return std::make_shared<PerturbedModel>(prior(), scales(), std::move(noisy));
}

std::shared_ptr<const DenseModel> PerturbedModel::narrowed(
    const std::shared_ptr<const KnowledgeSet>& /*knowledge*/, const RandomEffects* experts,
    const Expert* expert) const {
  return with(expert != nullptr ? experts->model_of(*expert, noisy_) : noisy_);
}

Matrix PerturbedModel::draw_costs(Index count, Random& random) const {
  return noisy_.draw_costs(prior(), count, random);
}

std::vector<Interval> PerturbedModel::intervals(const Vector& /*cost*/, double z) const {
  const Vector values = noisy_.own_coefficients();
  const Vector margins = z * noisy_.own_covariance().diagonal().cwiseSqrt();
  std::vector<Interval> all;
  all.reserve(values.size());
  for (Index j = 0; j < values.size(); ++j) {
    all.push_back({values[j], values[j] - margins[j], values[j] + margins[j]});
    bound_below(noisy_, j, 1, all.back());
  }
  return all;
}

std::vector<Interval> PerturbedModel::trade_offs(const Vector& /*cost*/, Index per,
                                                 double z) const {
  const Vector values = noisy_.own_coefficients();
  const Matrix v = noisy_.own_covariance();
  const double margin = z * std::sqrt(v(per, per));
  std::vector<Interval> all;
  for (Index j = 0; j < values.size(); ++j) {
    const Eigen::Matrix2d pair{{v(j, j), v(j, per)}, {v(per, j), v(per, per)}};
    all.push_back(ratio_interval({values[j], values[per]}, pair, z));
    if (margin < std::abs(values[per])) {
      bound_below(noisy_, j, std::abs(values[per]) + margin, all.back());
    }
  }
  return all;
}

}  // namespace cio::detail
