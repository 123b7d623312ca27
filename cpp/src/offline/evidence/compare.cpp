// A paired comparison of two costs by their decisions. A plan gains what its decision under the
// other cost lies further from the expert's than that under the estimate. Where a plan shows its
// small decisions, each has a gain of its own, and those give the variance that a few plans cannot.

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "cio/offline/comparison.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/explanation.hpp"
#include "offline/diagnostics/validation.hpp"
#include "offline/evidence/outcomes.hpp"
#include "offline/evidence/wording.hpp"
#include "offline/fit_result.hpp"
#include "offline/fits/options.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace cio {
namespace detail {
namespace {

class Comparer {
 public:
  Comparer(const Estimate& estimate, const Observations& observations,
           const CompareOptions& options)
      : estimate_(&estimate),
        result_(&FitResult::of(estimate)),
        observations_(&observations),
        options_(&options.fit),
        log_(observations),
        level_(options.level),
        weights_(checked_weights(options.fit.sample_weight, observations.size())),
        people_(options.fit.groups.empty() ? &options.fit.experts : &options.fit.groups),
        evaluator_(log_, {options_->solver,
                          options_->streaming_solver,
                          options_->threads,
                          {},
                          {},
                          options_->on_failure,
                          options_->item_solver,
                          options_->part_solver}),
        own_(observations.size()),
        other_(observations.size()) {
    for (const auto& entry : log_.left_out()) weights_[entry.first] = 0;
    check();
  }

  Comparison run(const Vector& against, const std::string& name) {
    found_.measure = measure_for(*estimate_, log_, weights_);
    const Index seen = set_aside_fitted();
    if (found_.is_cross_fitted) {
      cross_fit(against);
    } else {
      decide(*estimate_, against, weights_);
    }
    add_totals();
    judge();
    find_worst();
    found_.summary = words_for(found_, *estimate_, {name, level_, has_people()});
    if (seen > 0) {
      found_.summary.fit.push_back(
          message("The log has ", seen,
                  " more, which were left out since the fit seems to have seen them."));
    }
    if (const Index missing = (weights_.array() > 0).count() - found_.count +
                              static_cast<Index>(log_.left_out().size());
        missing > 0) {
      found_.summary.notes.push_back(message(
          missing, " more were left out, since they failed or the solver reached its limit."));
    }
    if (result_->marks.marks().empty()) {
      found_.summary.fit.emplace_back(
          "The estimate is from an older file, which does not say what it was fitted to. The "
          "verdict holds only if it has not seen this log.");
    }
    if (result_->diagnostics.has_waste && found_.measure == Measure::terms) {
      found_.summary.fit.emplace_back(
          "The actions seem to hold waste, so each distance leaves out the mean difference from "
          "them.");
    }
    if (lacks_people()) {
      found_.summary.fit.emplace_back(
          "The fit had groups or experts. This interval takes each decision to be another "
          "person's; if it is not, pass groups.");
    }
    for (std::string& note : log_.notes()) found_.summary.notes.push_back(std::move(note));
    if (!log_.guesses().empty()) {
      found_.summary.notes.emplace_back(
          "Some actions are only partly known. Their totals are those of one way to complete "
          "them.");
    }
    return std::move(found_);
  }

 private:
  void check() const {
    check_level(level_);
    if (weights_.isZero(0)) evaluator_.refuse_empty_log();
    check_size(log_.dim(), estimate_->dim(), "the features of the expert's action");
    if (!people_->empty())
      check_size(static_cast<Index>(people_->size()), weights_.size(), "groups");
    if (!log_.edits().empty()) {
      throw InputError(
          "edited actions stay close to the weights that proposed them, and so cannot judge those; "
          "compare on actions that the expert made without a proposal");
    }
    if (log_.has_steps())
      throw InputError("episodes cannot be compared; use `score`, which counts their steps");
    if (options_->context.empty()) {
      std::ignore = estimate_->deciding_cost();
    } else {
      result_->needed_context().coding().check_all(options_->context, weights_, true);
    }
  }

  // Observations that were fitted would flatter the estimate. They are left out if they are known
  // and enough others remain, and otherwise the log is cross-fitted. Returns how many are left out.
  Index set_aside_fitted() {
    const LogMarks::Overlap overlap = result_->marks.overlap(log_, weights_);
    if (!overlap.is_beyond_chance) return 0;
    if (!overlap.known.empty() && overlap.share <= kComparison.most_seen) {
      weights_(overlap.known).setZero();
      return static_cast<Index>(overlap.known.size());
    }
    if (result_->is_in_context || result_->expert) {
      throw InputError(
          "these observations were fitted, and the estimate of one context or expert cannot be "
          "fitted again without them; compare on later ones, or compare the whole estimate");
    }
    if (2 * weights_.sum() < result_->weight) {
      throw InputError(
          "these observations are a small part of those that were fitted; compare on later ones, "
          "or on the whole log that was fitted");
    }
    if (lacks_people()) {
      throw InputError(
          "these observations were fitted with groups or experts, and this copy of them does not "
          "say who made each; pass those as groups");
    }
    found_.is_cross_fitted = true;
    return 0;
  }

  [[nodiscard]] bool lacks_people() const { return people_->empty() && result_->has_groups; }

  [[nodiscard]] bool has_people() const { return count_of(*people_) > 1; }

  [[nodiscard]] std::function<Vector(Index)> costs_of(const Estimate& own) const {
    return [&own, this](Index position) {
      const FitResult& result = FitResult::of(own);
      if (!result.context) return own.cost();
      return result.context->cost_at(options_->context[position], own.cost(),
                                     result.model->prior());
    };
  }

  void decide(const Estimate& own, const Vector& against, const Vector& weights) {
    evaluator_.expect("comparing", 2 * (weights.array() > 0).count());
    decide_all(*estimate_, log_, weights, found_.measure, costs_of(own), evaluator_, own_);
    decide_all(
        *estimate_, log_, weights, found_.measure, [&](Index) { return against; }, evaluator_,
        other_);
  }

  [[nodiscard]] FitOptions options_of_fit() const {
    FitOptions own = *options_;
    own.prior = result_->model->prior();
    own.method = estimate_->method();
    own.curves = estimate_->curves();
    own.covariance = dynamic_cast<const DenseModel*>(result_->model.get()) != nullptr
                         ? Covariance::full
                         : Covariance::diagonal;
    own.checkpoint.reset();
    if (result_->effects && own.experts.empty()) own.experts = own.groups;
    if (!result_->effects) own.experts.clear();
    if (!own.max_solves && (result_->max_solves || result_->diagnostics.counts_neighbours))
      own.max_solves = result_->max_solves.value_or(0);
    return own;
  }

  void cross_fit(const Vector& against) {
    std::vector<Index> positions;
    std::vector<std::string> names;
    for (Index i = 0; i < weights_.size(); ++i) {
      if (weights_[i] == 0) continue;
      positions.push_back(i);
      if (!people_->empty()) names.push_back((*people_)[i]);
    }
    if (count_of(names) == 1) names.clear();
    const auto size = static_cast<Index>(positions.size());
    const Index folds = std::min(kComparison.folds, names.empty() ? size : count_of(names));
    if (folds < 2) {
      throw InputError(
          "this is the one plan that was fitted, and no other is left to learn from; compare on a "
          "later plan");
    }
    Vector of = Vector::Constant(weights_.size(), -1);
    of(positions) = folds_of(size, names, folds, options_->seed);
    FitOptions own = options_of_fit();
    for (Index k = 0; k < folds; ++k) {
      const Vector held_out = (of.array() == static_cast<double>(k)).select(weights_, 0);
      own.sample_weight = weights_ - held_out;
      decide(fit(*observations_, own), against, held_out);
    }
  }

  [[nodiscard]] bool counts(Index i) const { return own_[i].is_decided && other_[i].is_decided; }

  void add_totals() {
    found_.expert_totals = Vector::Zero(estimate_->dim());
    found_.totals = found_.totals_against = found_.expert_totals;
    for (Index i = 0; i < weights_.size(); ++i) {
      if (!counts(i)) continue;
      ++found_.count;
      found_.expert_totals += weights_[i] * own_[i].expert;
      found_.totals += weights_[i] * own_[i].change;
      found_.totals_against += weights_[i] * other_[i].change;
    }
    found_.totals += found_.expert_totals;
    found_.totals_against += found_.expert_totals;
    if (found_.count > 0) return;
    throw SolverError(
        "within its limits the solver decided no problem under both weights, so there is nothing "
        "to compare; raise time_limit");
  }

  // One person's plans count as one, unless all are that person's.
  void judge() {
    const bool is_by_people = has_people();
    const double together = found_.measure == Measure::items ? kComparison.items_per_change : 1;
    PairedComparison plans;
    std::map<std::string, double> people;
    double within = 0;
    double size = 0;
    for (Index i = 0; i < weights_.size(); ++i) {
      if (!counts(i)) continue;
      const double weight = weights_[i];
      const SparseVector gains = other_[i].distances - own_[i].distances;
      found_.distance += weight * own_[i].distances.sum();
      found_.distance_against += weight * other_[i].distances.sum();
      size += weight * own_[i].size;
      within += weight * together * gains.coeffs().square().sum();
      if (is_by_people) {
        people[(*people_)[i]] += weight * gains.sum();
      } else {
        plans.add_gain(gains.sum(), weight);
      }
    }
    for (const auto& entry : people) plans.add_gain(entry.second);
    if (is_by_people) within = std::max(within, plans.squares);
    size = size > 0 ? size : 1;
    found_.distance /= size;
    found_.distance_against /= size;
    conclude(plans, within, size);
  }

  void conclude(const PairedComparison& plans, double within, double size) {
    constexpr double kFourInFive = 0.84;  // the normal quantile
    const double error = plans.standard_error(within);
    const double margin =
        plans.total < 2 ? kInfinity : student_quantile(level_, plans.freedom()) * error;
    found_.difference = {plans.sum / size, (plans.sum - margin) / size,
                         (plans.sum + margin) / size};
    if (found_.difference.lower > 0) found_.verdict = Verdict::better;
    if (found_.difference.upper < 0) found_.verdict = Verdict::worse;
    if (found_.verdict != Verdict::undecided || std::abs(plans.sum) <= 1e-9 * error) return;
    const double growth =
        std::pow((two_sided_quantile(level_) + kFourInFive) * error / plans.sum, 2);
    const double more = std::clamp(static_cast<double>(found_.count) * (growth - 1), 2.0, 1e15);
    const double digit = std::pow(10, std::max(std::floor(std::log10(more)) - 1, 0.0));
    found_.more_plans = std::llround(std::ceil(more / digit) * digit);
  }

  void find_worst() {
    constexpr Index kMostWorst = 5;
    if (estimate_->dim() > kMaxDim) return;
    if (found_.is_cross_fitted) {  // those decisions are not the estimate's own
      own_.assign(own_.size(), {});
      decide_all(*estimate_, log_, weights_, found_.measure, costs_of(*estimate_), evaluator_,
                 own_);
    }
    const Vector keys = Vector::NullaryExpr(
        weights_.size(), [&](Index i) { return counts(i) ? -own_[i].excess : 0; });
    for (const Index i : smallest(keys, std::min((keys.array() < 0).count(), kMostWorst))) {
      const Estimate own = result_->context ? estimate_->at(options_->context[i]) : *estimate_;
      const Vector expert = dense_of(own_[i].expert);
      found_.worst.push_back(
          {i, explain_difference(own, expert, expert + dense_of(own_[i].change))});
    }
  }

  const Estimate* estimate_;
  const FitResult* result_;
  const Observations* observations_;
  const FitOptions* options_;
  Dataset log_;
  double level_;
  Vector weights_;
  const std::vector<std::string>* people_;
  Evaluator evaluator_;
  std::vector<Outcome> own_, other_;
  Comparison found_;
};

}  // namespace

CompareOptions rule_of_thumb(const Estimate& estimate) {
  const FitResult& result = FitResult::of(estimate);
  const auto* dense = dynamic_cast<const DenseModel*>(result.model.get());
  CompareOptions options;
  if (dense == nullptr || estimate.weights_in_use()) return options;
  const PriorGeometry prior(result.model->prior());
  const Vector scale = dense->scales().scale();
  options.against = prior.with_known_values(
      prior.playable(estimate.cost().cwiseSign().cwiseQuotient(scale), scale));
  options.name = "weights under which all terms matter alike";
  if (const auto& rule = result.diagnostics.rule;
      rule && rule->feature >= 0 && result.solves() == 0) {
    options.against = (rule->takes_least ? 1.0 : -1.0) * Vector::Unit(scale.size(), rule->feature);
    options.name = message("always taking the ", rule->takes_least ? "least '" : "most '",
                           feature_label(estimate.feature_names(), rule->feature), "'");
  }
  return options;
}

}  // namespace detail

std::optional<Vector> Estimate::weights_in_use() const {
  const PriorGeometry prior(result_->model->prior());
  if (!prior.has_preference() || prior.anchor()->cost.isZero(0)) return {};
  return prior.anchor()->cost;
}

Comparison Estimate::compare(const Observations& observations) const {
  return compare(observations, {});
}

Comparison Estimate::compare(const Observations& observations,
                             const CompareOptions& options) const {
  if (observations.size() == 0)
    throw InputError("the log is empty: there is nothing to compare on");
  if (const auto curved = detail::Dataset(observations).with_curves(curves()))
    return compare(*curved, options);
  const std::optional<Vector> against = options.against ? options.against : weights_in_use();
  if (!against) {
    throw InputError(
        "the estimate has no weights in use, which a Prior.around gives; pass the weights to "
        "compare with as `against`");
  }
  const detail::Basis* basis = result_->basis.get();
  if (basis != nullptr && against->size() == basis->inputs && basis->inputs != dim()) {
    CompareOptions curved = options;
    curved.against = basis->straight(*against);
    return compare(observations, curved);
  }
  detail::check_vector(*against, dim(), "against");
  if (against->isZero(0)) throw InputError("against is all zeros, under which every action ties");
  return detail::Comparer(*this, observations, options)
      .run(*against, options.against ? options.name : "the weights in use");
}

const char* name_of(Verdict verdict) {
  return detail::name_among(verdict, {"better", "worse", "undecided"});
}

const char* name_of(Measure measure) {
  return detail::name_among(measure, {"choices", "items", "parts", "terms"});
}

}  // namespace cio
