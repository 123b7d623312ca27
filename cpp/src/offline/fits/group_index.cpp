#include "offline/fits/group_index.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/fits/shrunk_fit.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// Each expert takes a few square matrices, and time in the cube of their size.
void check_affordable(Index experts, Index dim) {
  constexpr Index kMostFeatures = 200;
  constexpr Index kMostEntries = 100'000'000;
  if (dim <= kMostFeatures && experts <= kMostEntries / (dim * dim)) return;
  throw InputError(message("a fit with experts takes up to ", kMostFeatures,
                           " features, and up to 1e8 experts times features squared; got ", dim,
                           " features and ", experts, " experts"));
}

}  // namespace

void check_experts(const std::vector<std::string>& names, Index size) {
  if (names.empty()) return;
  check_size(static_cast<Index>(names.size()), size, "experts, which names one per observation,");
  for (const std::string& name : names) check_text(name, "an expert's name");
}

GroupIndex::GroupIndex(const FitOptions& options, BatchOracle& oracle, FitResult& result)
    : oracle_(&oracle), result_(&result) {
  if (options.experts.empty()) return;
  std::unordered_map<std::string, Index> numbers;
  std::vector<Expert> experts;
  for (Index i = 0; i < oracle.size(); ++i) {
    const std::string& name = options.experts[oracle.position(i)];
    const auto [entry, is_new] = numbers.try_emplace(name, size());
    if (is_new) {
      members_.emplace_back();
      experts.emplace_back().name = name;
    }
    owners_.push_back(entry->second);
    members_[entry->second].push_back(i);
    ++experts[entry->second].observations;
    experts[entry->second].weight += oracle.weights()[i];
  }
  check_affordable(size(), oracle.dim());
  result.effects.emplace(std::move(experts), options.numbered_experts, oracle.dim());
}

Matrix GroupIndex::determined_part() const {
  const Vector scale = result_->noisy ? result_->noisy->scale : oracle_->scale();
  Matrix part = squared(split_space(unit_rows(result_->unidentified * scale.asDiagonal())).rest);
  for (const Index j : result_->diagnostics.separated) part.col(j).setZero();
  return (part.array().abs() < tolerance::kNoLoading).select(0, part);
}

// An expert is as doubtful as its own decisions leave it, and in what they leave to the population,
// as doubtful as that is.
void GroupIndex::give_coefficients(const HierarchicalFit& mixture, const Matrix& map,
                                   const Vector& origin) const {
  if (!result_->noisy || !result_->effects) return;
  const NoisyModel& noisy = *result_->noisy;
  RandomEffects& effects = *result_->effects;
  const auto& [population, sites] = mixture;
  const Matrix uncertainty = power_of(population.error(sites), 0.5);
  const Vector inverse = noisy.scale.cwiseInverse();
  const Matrix kept = product(map, determined_part());
  const Vector center = origin + transposed_times(map, population.mean());
  // The fit is free of the prior, which then clips each expert's coefficients.
  const auto held = [&](const Vector& offset) -> Vector {
    const Vector free = (center + transposed_times(kept, offset)).cwiseProduct(inverse);
    return PriorGeometry(result_->prior).clipped(free, noisy.scale);
  };
  const Matrix offsets = product(normal_points(map.rows(), 256), population.cov_factor());
  effects.mean = held(Vector::Zero(map.rows()));
  Matrix gaps(offsets.rows(), map.cols());
  for (Index k = 0; k < gaps.rows(); ++k) gaps.row(k) = held(offsets.row(k)) - effects.mean;
  gaps.rowwise() -= gaps.colwise().mean().eval();
  effects.spread = gaps.colwise().stableNorm() / std::sqrt(static_cast<double>(gaps.rows()));
  for (Index i = 0; i < size(); ++i) {
    const GroupPosterior member = population.member(sites[i]);
    const Matrix own = squared(member.cov_factor);
    const Matrix inherited = uncertainty - product(product(uncertainty, sites[i].precision), own);
    Matrix covariance =
        squared(product(member.cov_factor, kept)) + squared(product(inherited, kept));
    covariance.diagonal().array() += 1e-12;
    Expert& expert = effects.experts[i];
    expert.cov_factor = damped_cholesky(std::move(covariance));
    expert.coefficients = held(member.mean - population.mean()).cwiseProduct(noisy.scale);
  }
}

void GroupIndex::finish(const Vector& population, const Decisions& common,
                        const std::vector<Index>& guesses) const {
  if (!result_->effects) return;
  RandomEffects& effects = *result_->effects;
  Matrix costs(oracle_->size(), oracle_->dim());
  for (Index k = 0; k < size(); ++k) {
    Expert& expert = effects.experts[k];
    expert.cost = population;
    if (const auto& noisy = result_->noisy; noisy && expert.coefficients.size() > 0) {
      const PriorGeometry prior(result_->prior);
      expert.cost =
          prior.anchor() != nullptr
              ? shrunk_cost(effects.model_of(expert, *noisy), *result_)
              : prior.playable(expert.coefficients.cwiseQuotient(noisy->scale), noisy->scale);
    }
    Rows cuts(oracle_->dim());
    for (const Index i : members_[k]) {
      costs.row(i) = expert.cost;
      if (result_->knowledge &&
          !std::binary_search(guesses.begin(), guesses.end(), oracle_->position(i))) {
        cuts.append_all(unit_rows(oracle_->differences(i)));
      }
    }
    expert.cuts = cuts.view();
  }
  if (!result_->noisy) return;
  const Decisions made = effects.mean.size() > 0 ? oracle_->decide(costs) : common;
  const Vector margins =
      (made.weights.array() > 0).select(margins_of(*oracle_, made.differences, costs, true), 1);
  for (Index k = 0; k < size(); ++k) {
    Expert& expert = effects.experts[k];
    std::tie(expert.explained, expert.worst) =
        rank_misfits(margins(members_[k]), made.weights(members_[k]));
  }
}

}  // namespace cio::detail
