#include "cio/offline/validation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/consistency.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/trivial_rules.hpp"
#include "offline/diagnostics/validation.hpp"
#include "offline/fit_result.hpp"
#include "offline/fits/group_index.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio {
namespace detail {
namespace {

constexpr const char* kOneFeature = "the best single feature";

Score score_of_cost(const Estimate& estimate, const Vector& cost, const Part& test) {
  const auto result = std::make_shared<FitResult>(FitResult::of(estimate));
  result->context.reset();
  Score score = Estimate(cost, result).score(*test.observations, {}, test.weights);
  score.log_loss.reset();
  return score;
}

// Lists need no fit for their rules, and may have other features than the estimate.
void add_listed_rules(const Part& train, const Part& test, std::vector<HeldOut>& rules) {
  Dataset seen(*train.observations);
  Dataset unseen(*test.observations);
  const BatchOracle later(unseen.dense(), test.weights);
  const Vector matches = listed_rule_matches(later);
  Index best = 0;
  listed_rule_matches(BatchOracle(seen.dense(), train.weights))
      .tail(2 * seen.dim())
      .maxCoeff(&best);
  double loss = 0;
  for (Index i = 0; i < later.size(); ++i)
    loss += later.weights()[i] * std::log(later.choice_set(i).size());
  const double weight = test.weights.sum();
  rules.push_back({kOneFeature, {matches[best + 1], {}, later.size()}, weight});
  rules.push_back({"picks at random", {matches[0], loss / weight, later.size()}, weight});
}

void add_to_mean(HeldOut& sum, const HeldOut& fold) {
  sum.weight += fold.weight;
  const auto move = [share = fold.weight / sum.weight](double mean, double value) {
    return mean + share * (value - mean);
  };
  const auto move_both = [&](std::optional<double> mean, std::optional<double> value) {
    return mean && value ? std::optional(move(*mean, *value)) : std::nullopt;
  };
  const Score& own = sum.score;
  const Score& more = fold.score;
  sum.score = {move(own.accuracy, more.accuracy), move_both(own.log_loss, more.log_loss),
               own.count + more.count, move(own.distance, more.distance),
               move_both(own.gap, more.gap)};
}

Summary summary_of_validation(const CrossValidation& found) {
  const Score& own = found.scores[0].score;
  const auto [least, most] =
      std::minmax_element(found.folds.begin(), found.folds.end(),
                          [](const Score& a, const Score& b) { return a.accuracy < b.accuracy; });
  Summary summary;
  summary.fit = {message(own.count, " decisions were held out, in ", found.folds.size(),
                         " folds. The fit's accuracy in one is from ", percent(least->accuracy),
                         " to ", percent(most->accuracy), ".")};
  summary.header = {"", "accuracy", own.log_loss ? "log loss" : "distance", ""};
  for (const auto& [name, score, weight] : found.scores) {
    const std::optional<double> loss = own.log_loss ? score.log_loss : score.distance;
    summary.rows.push_back({name, percent(score.accuracy), loss ? rounded(*loss) : "", ""});
    const bool is_better =
        own.log_loss ? score.accuracy > own.accuracy : score.distance < own.distance;
    if (is_better)
      summary.notes.push_back("The fit does worse than " + name +
                              " in these decisions, perhaps by chance.");
  }
  summary.legend = "The last column is better if it is lower.";
  return summary;
}

}  // namespace

// The groups come in a random order, and each joins the fold that is smallest so far.
Vector folds_of(Index size, const std::vector<std::string>& groups, Index folds,
                std::uint64_t seed) {
  if (!groups.empty()) check_size(static_cast<Index>(groups.size()), size, "groups");
  const std::vector<Index> numbers = numbered(groups);
  std::vector<std::vector<Index>> members(groups.empty() ? size : count_of(groups));
  for (Index i = 0; i < size; ++i) members[groups.empty() ? i : numbers[i]].push_back(i);
  if (folds < 2 || folds > static_cast<Index>(members.size())) {
    throw InputError(message("folds must be from 2 to the number of ",
                             groups.empty() ? "observations" : "groups (people)", ", which is ",
                             members.size(), "; got ", folds));
  }
  std::vector<Index> order(members.size());
  std::iota(order.begin(), order.end(), 0);
  Random(seed, 7).shuffle(order);
  Vector of(size);
  std::vector<std::size_t> sizes(folds);
  for (const Index k : order) {
    const auto least = std::min_element(sizes.begin(), sizes.end());
    *least += members[k].size();
    for (const Index i : members[k]) of[i] = static_cast<double>(least - sizes.begin());
  }
  return of;
}

std::vector<HeldOut> simple_rules(const Estimate& estimate, const Part& train, const Part& test) {
  const FitResult& result = FitResult::of(estimate);
  const Prior& prior = result.model->prior();
  const auto* dense = dynamic_cast<const DenseModel*>(result.model.get());
  std::vector<HeldOut> rules;
  if (result.diagnostics.has_waste) return rules;  // to come closer to waste is no merit
  const auto add_cost = [&](const char* name, const Vector& cost) {
    rules.push_back({name,
                     score_of_cost(estimate, PriorGeometry(prior).with_known_values(cost), test),
                     test.weights.sum()});
  };
  const std::optional<Vector> in_use = estimate.weights_in_use();
  if (in_use && test.observations->dim() == estimate.dim()) add_cost("the weights in use", *in_use);
  if (dense == nullptr) return rules;
  if (Dataset(*train.observations).unlisted().empty() &&
      Dataset(*test.observations).unlisted().empty()) {
    add_listed_rules(train, test, rules);
    return rules;
  }
  // Through a solver the rules take the fit's signs, and its heaviest feature.
  const Vector scale = dense->scales().scale();
  const Vector equal = estimate.cost().cwiseSign().cwiseQuotient(scale);
  Index heaviest = 0;
  estimate.cost().cwiseProduct(scale).cwiseAbs().maxCoeff(&heaviest);
  Random random(0);
  add_cost("equal weights", PriorGeometry(prior).playable(equal, scale));
  add_cost("the heaviest feature alone",
           nudged(equal[heaviest] * Vector::Unit(scale.size(), heaviest), prior, scale, random));
  return rules;
}

CrossValidation validate(Index size, Index folds, const FitOptions& options,
                         const FoldScores& scores_of) {
  if (options.checkpoint)
    throw InputError("a checkpoint serves one fit, and cross_validate makes several");
  const Vector of = folds_of(size, options.groups.empty() ? options.experts : options.groups, folds,
                             options.seed);
  CrossValidation found;
  for (Index k = 0; k < folds; ++k) {
    const std::vector<HeldOut> fold =
        scores_of((of.array() == static_cast<double>(k)).cast<double>());
    found.folds.push_back(fold[0].score);
    for (const HeldOut& one : fold) {
      const auto same = std::find_if(found.scores.begin(), found.scores.end(),
                                     [&](const HeldOut& other) { return other.name == one.name; });
      if (same == found.scores.end()) {
        found.scores.push_back(one);
      } else {
        add_to_mean(*same, one);
      }
    }
  }
  found.summary = summary_of_validation(found);
  return found;
}

}  // namespace detail

CrossValidation cross_validate(const Observations& observations, const FitOptions& options,
                               Index folds, const std::vector<std::string>& groups) {
  const Vector weights = detail::checked_weights(options.sample_weight, observations.size());
  FitOptions own = options;
  if (!groups.empty()) own.groups = groups;
  return detail::validate(observations.size(), folds, own, [&](const Vector& held_out) {
    const detail::Part test{&observations, weights.cwiseProduct(held_out)};
    const detail::Part train{&observations, weights - test.weights};
    own.sample_weight = train.weights;
    const Estimate estimate = fit(observations, own);
    std::vector<HeldOut> found = detail::simple_rules(estimate, train, test);
    found.insert(
        found.begin(),
        {"the fit", estimate.score(observations, options.experts, test.weights, options.context),
         test.weights.sum()});
    return found;
  });
}

}  // namespace cio
