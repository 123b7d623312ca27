// How well each kind of model foresees a log.

#include <map>

#include "offline/episodes/step_dataset.hpp"
#include "offline/fit_result.hpp"
#include "offline/fits/comparison.hpp"
#include "offline/models/diagonal_model.hpp"
#include "oracle/answer.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

// The sums behind `Score::gap`.
class Excess {
 public:
  // `own` is the difference of the decision, and `expert` the cost of the expert's action.
  void add(double own, double expert, double weight) {
    excess_ -= weight * own;
    size_ += weight * std::abs(expert + own);
  }
  [[nodiscard]] std::optional<double> share() const {
    return size_ > 0 ? std::optional(excess_ / size_) : std::nullopt;
  }

 private:
  double excess_ = 0;
  double size_ = 0;
};

Score score_of_steps(const DenseModel& model, const Fitted& fitted, Dataset& log,
                     const std::vector<std::string>& experts,
                     const std::optional<Vector>& sample_weight) {
  FitOptions options;
  options.sample_weight = sample_weight;
  options.experts = experts;
  const PooledLog pooled(log, options);
  const auto score_under = [&](const Vector& cost, Sequel sequel) {
    const StepDataset steps(pooled, cost, sequel);
    Dataset choices(steps.observations);
    return model.score(fitted, choices, steps.options.experts, steps.options.sample_weight);
  };
  Score found = score_under(fitted.cost, Sequel::best);
  found.count = pooled.count;
  if (model.kind() != ModelKind::logit || !found.log_loss) return found;
  try {
    found.log_loss = score_under(model.noisy()->own_coefficients(), Sequel::soft).log_loss;
  } catch (const UnboundedError&) {
    return found;  // without soft values the fit, too, goes by the best policy
  }
  return found;
}

}  // namespace

Score DiagonalModel::score(const Fitted& fitted, Dataset& log,
                           const std::vector<std::string>& /*experts*/,
                           const std::optional<Vector>& sample_weight) const {
  const Vector& cost = fitted.cost;
  const std::vector<Dataset::Case> cases = log.cases();
  const Vector weights = checked_weights(sample_weight, static_cast<Index>(cases.size()));
  double matches = 0;
  double distance = 0;
  Excess excess;
  for (Index i = 0; i < weights.size(); ++i) {
    const SparseVector own = probe_sparse(*cases[i].problem, cost, cases[i].expert);
    if (own.nonZeros() == 0) matches += weights[i];
    distance += weights[i] * adagrad_.distance(own) / std::sqrt(static_cast<double>(cost.size()));
    excess.add(dot(own, cost), log.expert_cost(i, cost), weights[i]);
    Monitor::report({"scoring", i, weights.size()});
  }
  return {std::min(matches / weights.sum(), 1.0),
          {},
          (weights.array() > 0).count(),
          distance / weights.sum(),
          excess.share()};
}

Score DenseModel::score(const Fitted& fitted, Dataset& log, const std::vector<std::string>& experts,
                        const std::optional<Vector>& sample_weight) const {
  if (log.has_steps()) return score_of_steps(*this, fitted, log, experts, sample_weight);
  const std::optional<Evaluator>& evaluator = fitted.result->evaluator;
  BatchOracle oracle(log.dense(), sample_weight, evaluator ? evaluator->afresh() : Evaluator());
  std::map<std::string, std::vector<Index>> groups;
  for (Index i = 0; i < oracle.size(); ++i) {
    groups[experts.empty() ? "" : experts[oracle.position(i)]].push_back(i);
  }
  const bool has_chances = oracle.queries() == 0 && has_probabilities();
  Matrix costs(oracle.size(), fitted.cost.size());
  double loss = 0;
  Index done = 0;
  for (const auto& [name, members] : groups) {
    const Fitted own = experts.empty() ? fitted : fit_of_expert(fitted, name);
    for (const Index i : members) {
      costs.row(i) = own.cost;
      ChoiceSet choice_set = oracle.choice_set(i);
      Matrix rivals;
      if (fitted.contexts != nullptr) {
        const ContextModel& model = fitted.result->needed_context();
        const Context& context = (*fitted.contexts)[oracle.position(i)];
        costs.row(i) = model.cost_at(context, own.cost, prior_);
        rivals = model.map_at(context, own.cost).feature_rows(choice_set.rivals(oracle.dim()));
        choice_set.first = rivals.data();
      }
      if (has_chances) loss += oracle.weights()[i] * own.result->dense().log_loss(choice_set);
      if (done++ % 256 == 0) Monitor::report({"scoring", done, oracle.size()});
    }
  }
  const Decisions made = oracle.decide(costs);
  const Index count = (made.weights.array() > 0).count();
  if (count == 0) {
    throw SolverError(
        "within its limits the solver neither improved on any plan nor proved one optimal, so "
        "there is nothing to score; raise time_limit");
  }
  const Vector scale = scales_.scale();
  Excess excess;
  for (Index i = 0; i < oracle.size(); ++i) {
    const auto answer = made.differences.row(i).transpose();
    excess.add(answer.dot(costs.row(i)),
               log.expert_cost(oracle.position(i), costs.row(i).transpose()), made.weights[i]);
  }
  const double total = oracle.weights().sum();
  return {matched_share(oracle, made, scale),
          has_chances ? std::optional(loss / total) : std::nullopt, count,
          mean_distance(made, scale), excess.share()};
}

}  // namespace cio::detail
