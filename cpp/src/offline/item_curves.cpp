// Curves for a log of items. Their pairs come from a score test, beside a logistic regression of
// whether each item was taken. That ignores how the items compete, and so needs no solve.

#include <algorithm>
#include <cmath>

#include "cio/offline/fit.hpp"
#include "data/dataset.hpp"
#include "data/item_sample.hpp"
#include "estimators/logit/item_regression.hpp"
#include "estimators/logit/pair_scores.hpp"
#include "oracle/batch_oracle.hpp"
#include "problems/basis.hpp"
#include "support/checks.hpp"

namespace cio {
namespace detail {
namespace {

constexpr Index kMostCurveItems = 100000;
constexpr Index kMostPairedFeatures = 200;

// A monotone curve must stay so, and so is in no pair.
std::vector<std::pair<Index, Index>> best_pairs(const Matrix& items, const Vector& taken,
                                                const Vector& weights, const CurveOptions& options,
                                                Index count) {
  if (items.cols() > kMostPairedFeatures) {
    throw InputError(message("pairs are chosen among at most ", kMostPairedFeatures,
                             " features, and there are ", items.cols()));
  }
  const Vector chances =
      ItemRegression(Curves(items, options).transform(items), taken, weights).chances;
  const Matrix scores = pair_scores(items, taken, chances, weights);
  const auto is_free = [&](Index j) {
    return options.shapes[j] != CurveShape::increasing &&
           options.shapes[j] != CurveShape::decreasing;
  };
  std::vector<std::pair<Index, Index>> pairs;
  for (Index j = 0; j < items.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (std::isfinite(scores(i, j)) && is_free(i) && is_free(j)) pairs.emplace_back(i, j);
    }
  }
  std::stable_sort(pairs.begin(), pairs.end(), [&](const auto& a, const auto& b) {
    return scores(a.first, a.second) > scores(b.first, b.second);
  });
  pairs.resize(std::min<std::size_t>(pairs.size(), count));
  return pairs;
}

}  // namespace
}  // namespace detail

Curves curves_of_items(const Observations& observations, CurveOptions options, Index pairs,
                       const std::optional<Vector>& sample_weight) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(static_cast<double>(pairs), 0, kMaxDim, "pairs");
  const detail::Dataset log(observations);
  const Vector weights = detail::checked_weights(sample_weight, observations.size());
  std::vector<Index> positions;
  std::vector<detail::ItemPlan> problems;
  for (Index i = 0; i < observations.size(); ++i) {
    if (weights[i] == 0 || log.left_out().count(i) > 0) continue;
    positions.push_back(i);
    problems.push_back({log.items_at(i).items.get(), &log.items_at(i).amounts});
  }
  if (problems.empty()) detail::Evaluator(log, {}).refuse_empty_log();
  detail::checked_dim(log.dim(), "with curves, the number of features");
  const detail::ItemSample sample(problems, detail::kMostCurveItems);

  if (options.shapes.empty()) options.shapes.resize(log.dim(), CurveShape::curved);
  detail::check_size(static_cast<Index>(options.shapes.size()), log.dim(), "shapes");
  for (Index j = 0; j < log.dim(); ++j) {
    if (detail::Ramps::of(sample.rows, j, 1, false).knots.size() == 0)
      options.shapes[j] = CurveShape::straight;
  }
  if (pairs == 0) return Curves(sample.rows, options);

  const Vector counts = weights(positions)(sample.owners);
  for (const auto& pair : detail::best_pairs(sample.rows, sample.taken, counts, options, pairs))
    options.pairs.push_back(pair);
  return Curves(sample.rows, options);
}

}  // namespace cio
