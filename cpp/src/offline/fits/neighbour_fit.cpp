// A good plan is better than most plans that differ from it in one place. Each group of such moves
// is read as a choice in which the expert kept the plan, and a logit over all groups is a
// pseudo-likelihood (Besag, 1975).

#include "offline/fits/neighbour_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/logit.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/models/logit_model.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

// The groups of a log as listed choices. An observation that is a list already is one group.
struct Groups {
  Groups(Dataset& log, const Vector& weights) {
    const BatchOracle oracle(log.dense(), weights);
    for (Index i = 0; i < oracle.size(); ++i) {
      const std::size_t before = owners.size();
      if (oracle.query_of(i) < 0) add(oracle.differences(i), oracle.position(i));
      const ActionParts* parts = oracle.parts(i);
      for (std::size_t k = 0; parts != nullptr && k < parts->neighbours.size(); ++k)
        add(differences_of(parts->neighbours[k], parts->items.get()), oracle.position(i));
      if (owners.size() == before && oracle.query_of(i) >= 0 && !lacking)
        lacking = oracle.position(i);
      Monitor::poll();
    }
  }

  static Matrix differences_of(const SparseMatrix& moves, const Items* items) {
    Matrix rows(moves.rows(), items != nullptr ? items->dim() : moves.cols());
    for (Index k = 0; k < rows.rows(); ++k)
      rows.row(k) =
          items != nullptr ? items->total(sparse_row(moves, k)) : dense_of(sparse_row(moves, k));
    return rows;
  }

  // A row of zeros is the plan itself, which a group may list or not.
  void add(const MatrixView& differences, Index owner) {
    Rows rows(differences.cols());
    rows.append(Vector::Zero(differences.cols()));
    for (Index k = 0; k < differences.rows(); ++k) {
      if (!differences.row(k).isZero(0)) rows.append(differences.row(k).transpose());
    }
    if (rows.size() == 1) return;
    lists.add_choices(rows.view(), {0, rows.size()}, {0});
    owners.push_back(owner);
  }

  template <class Values>
  [[nodiscard]] Values spread_out(const Values& values) const {
    Values each(values.size() > 0 ? owners.size() : 0);
    for (Index k = 0; k < static_cast<Index>(each.size()); ++k) each[k] = values[owners[k]];
    return each;
  }

  Observations lists;
  std::vector<Index> owners;     // the position in the log of each
  std::optional<Index> lacking;  // the first that has a solver and no group
};

// The logit takes all groups to be independent. But a swap is in two of them, and the expert's
// weights vary between plans. So the variance between the plans is added. While those are few, a
// usual amount of both effects stands in for it.
Matrix clustered(const NoisyModel& noisy, const Groups& groups, const Vector& weights) {
  const BatchOracle oracle(groups.lists, {});
  const Logit logit{noisy.own_coefficients(), noisy.blunders};
  Matrix scores = sums_by(groups.owners, scores_of(logit, oracle.choice_sets(), noisy.scale));
  Vector counted = Vector::Zero(scores.rows());
  counted(groups.owners) = weights(groups.owners);
  scores.rowwise() -= transposed_times(scores, counted).transpose() / counted.sum();
  const auto plans = static_cast<double>((counted.array() > 0).count());
  const Matrix between =
      plans * squared(product(counted.cwiseSqrt().asDiagonal() * scores, noisy.covariance));
  Matrix usual = noisy.covariance;
  usual.diagonal() += (kMoments.usual_dispersion * noisy.coefficients).cwiseAbs2() / counted.sum();
  const double worth = kNeighbours.plans_of_usual;
  return noisy.covariance + (between + worth * usual) / (plans - 1 + worth);
}

Draft fit_groups(const Groups& groups, const Prior& prior, const FitOptions& options) {
  const Vector& weights = options.sample_weight.value_or(Vector());
  FitOptions own = options;
  own.method = options.method == Method::logit ? Method::logit : Method::automatic;
  own.sample_weight = groups.spread_out(weights);
  own.experts = groups.spread_out(options.experts);
  own.context.clear();
  own.groups = groups.spread_out(options.groups);
  Draft draft = fit_full(groups.lists, prior, own, {}, {{}, false});
  FitResult& result = *draft.result;
  if (!result.effects) {
    NoisyModel noisy = *result.model->noisy();
    noisy.covariance = clustered(noisy, groups, weights);
    result.model = std::make_shared<LogitModel>(result.model->prior(), result.dense().scales(),
                                                std::move(noisy));
  }
  std::vector<Index> worst;
  for (const Index k : result.worst) {
    if (std::count(worst.begin(), worst.end(), groups.owners[k]) == 0)
      worst.push_back(groups.owners[k]);
  }
  result.worst = std::move(worst);
  result.matched.reset();
  result.diagnostics.counts_neighbours = true;
  return draft;
}

}  // namespace

Draft fit_neighbours(Dataset& log, const Prior& prior, const FitOptions& options) {
  const Groups groups(log, options.sample_weight.value_or(Vector()));
  if (groups.lacking || groups.owners.empty()) {
    throw InputError(
        message("observation ", groups.lacking.value_or(0),
                ": its action has no neighbours, which a fit without solves needs; give "
                "every problem `neighbours`, or a solver and a max_solves of at least 1"));
  }
  return fit_groups(groups, prior, options);
}

std::optional<FirstFit> start_from_neighbours(Dataset& log, const Prior& prior,
                                              const FitOptions& options) {
  const auto has_some = [](const auto& entry) { return !entry.second->neighbours.empty(); };
  if (std::none_of(log.parts().begin(), log.parts().end(), has_some) || !options.experts.empty() ||
      (options.method != Method::automatic && options.method != Method::perturbed))
    return {};
  const Groups groups(log, options.sample_weight.value_or(Vector()));
  if (groups.owners.empty()) return {};
  const Draft draft = fit_groups(groups, prior, options);
  const NoisyModel& noisy = *draft.result->model->noisy();
  if (noisy.coefficients.isZero(0)) return {};
  const Vector inverse = noisy.scale.cwiseInverse();
  return FirstFit{noisy.own_coefficients(),
                  inverse.asDiagonal() * noisy.covariance * inverse.asDiagonal()};
}

}  // namespace cio::detail
