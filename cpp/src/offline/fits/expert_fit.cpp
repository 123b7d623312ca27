#include "offline/fits/expert_fit.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "estimators/coordinates.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Matrix determined_part(const Diagnostics& diagnostics, const Vector& scale) {
  Matrix part = squared(split_space(unit_rows(diagnostics.unidentified * scale.asDiagonal())).rest);
  for (const Index j : diagnostics.separated) part.col(j).setZero();
  return (part.array().abs() < tolerance::kNoLoading).select(0, part);
}

// An expert's covariance is that of its posterior, V, plus the error E of the population's mean as
// far as it passes on: (I - V H) E (I - H V), where H is the information in the expert's decisions.
RandomEffects with_coefficients(RandomEffects effects, const HierarchicalFit& mixture,
                                const NoisyModel& noisy, const Prior& prior,
                                const Matrix& determined, const Matrix& map, const Vector& origin) {
  const auto& [population, sites] = mixture;
  const Matrix uncertainty = power_of(population.error(sites), 0.5);
  const Vector inverse = noisy.scale.cwiseInverse();
  const Matrix kept = product(map, determined);
  const Vector center = origin + transposed_times(map, population.mean());
  // The fit is free of the prior, which then clips each expert's coefficients.
  const auto held = [&](const Vector& offset) -> Vector {
    const Vector free = moved_by(center, transposed_times(kept, offset), noisy.is_logarithmic);
    return PriorGeometry(prior).clipped(free.cwiseProduct(inverse), noisy.scale);
  };
  const Matrix offsets =
      product(normal_points(population.cov_factor().rows(), 256), population.cov_factor());
  effects.mean = held(Vector::Zero(map.rows()));
  Matrix gaps(offsets.rows(), map.cols());
  for (Index k = 0; k < gaps.rows(); ++k) gaps.row(k) = held(offsets.row(k)) - effects.mean;
  gaps.rowwise() -= gaps.colwise().mean().eval();
  effects.spread = gaps.colwise().stableNorm() / std::sqrt(static_cast<double>(gaps.rows()));
  for (Index i = 0; i < static_cast<Index>(sites.size()); ++i) {
    const GroupPosterior member = population.member(sites[i]);
    const Matrix own = squared(member.cov_factor);
    const Matrix inherited = uncertainty - product(product(uncertainty, sites[i].precision), own);
    Matrix covariance =
        squared(product(member.cov_factor, kept)) + squared(product(inherited, kept));
    Expert& expert = effects.experts[i];
    expert.coefficients = held(member.mean - population.mean()).cwiseProduct(noisy.scale);
    // A larger weight has a larger error, and a smaller one is seen no better.
    if (noisy.is_logarithmic) {
      const Vector ratios =
          (center.array() != 0).select(expert.coefficients.cwiseQuotient(center).cwiseMax(1), 1);
      covariance = ratios.asDiagonal() * covariance * ratios.asDiagonal();
    }
    covariance.diagonal().array() += 1e-12;
    expert.cov_factor = damped_cholesky(std::move(covariance));
  }
  return effects;
}

RandomEffects with_costs(RandomEffects effects, const GroupIndex& groups, BatchOracle& oracle,
                         const Decided& population, const Prior& known, const NoisyModel* noisy) {
  Matrix costs(oracle.size(), oracle.dim());
  for (Index k = 0; k < groups.size(); ++k) {
    Expert& expert = effects.experts[k];
    expert.cost = population.cost;
    expert.cuts.resize(0, oracle.dim());
    if (noisy != nullptr && expert.coefficients.size() > 0) {
      NoisyModel own = effects.model_of(expert, *noisy);
      expert.cost = own.cost_under(known);
      expert.coefficients = own.coefficients;
    }
    for (const Index i : groups.observations_of(k)) costs.row(i) = expert.cost;
  }
  if (noisy == nullptr) return effects;
  const Decisions made = effects.mean.size() > 0 ? oracle.decide(costs) : population.made;
  const Vector margins = noisy_margins(oracle, made, costs);
  for (Index k = 0; k < groups.size(); ++k) {
    const std::vector<Index>& own = groups.observations_of(k);
    Expert& expert = effects.experts[k];
    std::tie(expert.explained, expert.worst) = rank_misfits(margins(own), made.weights(own));
  }
  return effects;
}

Matrix true_cuts(const BatchOracle& oracle, const std::vector<Index>& observations,
                 const std::vector<Index>& guesses) {
  Rows cuts(oracle.dim());
  for (const Index i : observations) {
    if (std::binary_search(guesses.begin(), guesses.end(), oracle.position(i))) continue;
    cuts.append_all(unit_rows(oracle.differences(i)));
  }
  return cuts.view();
}

}  // namespace cio::detail
