#include "cio/offline/summary.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "geometry/consistency.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/terms.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace cio {
namespace {

using detail::message;
using detail::percent;
using detail::rounded;
using Texts = std::vector<std::string>;

std::string bracketed(const Interval& interval) {
  return message("[", rounded(interval.lower), ", ", rounded(interval.upper), "]");
}

std::string sentence_on(const ContextEffect& one) {
  const std::string column = detail::printable(one.column);
  return message(one.category
                     ? message("Where '", column, "' is '", detail::printable(*one.category), "'")
                     : message("As '", column, "' rises by ", rounded(one.step)),
                 ", the weight of '", detail::printable(one.feature),
                 one.is_factor ? "' is " : "' differs by ", rounded(one.effect.value), " ",
                 bracketed(one.effect), one.is_factor ? " times" : " from",
                 one.category ? " what it is otherwise." : " what it was.");
}

class Writer {
 public:
  Writer(const Estimate& estimate, const detail::FitResult& result)
      : estimate_(&estimate), result_(&result), diagnostics_(&result.diagnostics) {}

  [[nodiscard]] std::string name(Index j) const {
    return detail::feature_label(estimate_->feature_names(), j);
  }

  [[nodiscard]] Texts fit() const {
    const std::string method = detail::printable(diagnostics_->fitted_by);
    Texts lines{message("Model: ", description(), ".", method.empty() ? "" : " ", method),
                on_matches()};
    if (const auto& effects = result_->effects) lines.push_back(on_experts(*effects));
    if (const auto& expert = result_->expert) {
      lines.push_back(message("They are those of the expert '", detail::printable(*expert),
                              "', whose weights draw on the other experts' decisions too."));
    } else if (diagnostics_->counts_neighbours) {
      lines.emplace_back(
          "No problem was solved, so the estimate's own plans have not been compared with the "
          "log.");
    } else if (result_->knowledge && !estimate_->consistent()) {
      lines.emplace_back(
          "Some weights make every decision optimal, which the bounds rest on. But the estimate's "
          "own decisions do not reproduce them all.");
    } else if (result_->knowledge) {
      lines.emplace_back("The log is consistent: the estimate's own decisions reproduce it.");
    } else if (result_->is_in_context || (result_->context && result_->context->has_effects())) {
      lines.emplace_back("Each decision was compared with the weights of its own context.");
    } else if (diagnostics_->is_searched) {
      lines.emplace_back("No weights were found whose own decisions reproduce the whole log.");
    } else if (diagnostics_->refuted_by_ties) {
      lines.emplace_back(
          "The log is inconsistent: only weights with ties make every decision optimal, and their "
          "own decisions do not reproduce the log.");
    } else {
      lines.emplace_back("The log is inconsistent: no weights make every decision optimal.");
    }
    const std::optional<double> likelihood = estimate_->log_likelihood();
    if (const auto& chance = diagnostics_->chance_log_likelihood; chance && likelihood) {
      lines.push_back(message("Log likelihood: ", rounded(*likelihood), ", against ",
                              rounded(*chance), " for picks at random."));
    }
    if (const std::optional<double> noise = estimate_->noise_scale())
      lines.push_back(on_noise(*noise));
    if (const auto& used = diagnostics_->in_use) {
      lines.push_back(
          message("In ", among(used->count), ", the weights in use match ", percent(used->matched),
                  ". Their mean distance from the expert's actions is ", rounded(used->distance),
                  ", and the fit's ", rounded(used->own_distance), "."));
    }
    return lines;
  }

  void add_context(Texts& lines, double level) const {
    constexpr std::size_t kMostEffects = 20;
    if (result_->is_in_context)
      lines.emplace_back("The weights are those of one context. All else is of the whole log.");
    if (!result_->context) return;
    const std::vector<ContextEffect> effects = estimate_->context_effects(level);
    lines.push_back(effects.empty() ? "No effect of the context stands out beyond chance, so every "
                                      "context gets the same weights."
                                    : message("The table has the weights at the mean context, and "
                                              "`cost_at` gives those of any other. The "
                                              "context has these effects, with ",
                                              100 * level, "% intervals:"));
    for (std::size_t k = 0; k < std::min(effects.size(), kMostEffects); ++k)
      lines.push_back(sentence_on(effects[k]));
    if (effects.size() > kMostEffects)
      lines.push_back(message("`context_effects` has ", effects.size() - kMostEffects, " more."));
  }

  void note_features(Texts& notes) const {
    const auto add = [&](const std::vector<Index>& features, const char* before,
                         const char* after) {
      Texts names;
      for (const Index j : features) names.push_back("'" + name(j) + "'");
      if (!names.empty()) notes.push_back(before + detail::listed(names) + after);
    };
    add(detail::features_in(diagnostics_->unidentified), "The log cannot identify the weights of ",
        result_->solves() > 0 ? ": in the solver's answers so far, each was as in the expert's "
                                "action, or changed only together with others."
                              : ": each never varies, or is a combination of others.");
    add(diagnostics_->collinear, "The log can hardly tell apart the weights of ",
        ": they are nearly collinear. Trust only their joint effect, or leave one out.");
    add(diagnostics_->separated, "There is no finite estimate for ",
        " (separation): no decision speaks against an ever larger weight, as for something that is "
        "never chosen, or always. The size shown means nothing.");
    add(diagnostics_->never_paid, "The expert never incurs ",
        ", so the log gives only a lower bound on each such weight. Any larger one fits as well.");
    add(diagnostics_->curved, "The effect is clearly not straight for ",
        ". Let it bend with `curves`.");
    add(at_edge(), "The prior's bounds hold back ", ". The intervals take no account of that.");
  }

  void note_experts(Texts& notes) const {
    const auto& effects = result_->effects;
    if (!effects || effects->experts.size() == 1) return;
    if (result_->knowledge) {
      notes.emplace_back(
          "One set of weights explains every expert. The population's ranges and certificates "
          "assume that they share it; those of one expert rest on that expert's decisions alone.");
    } else if (effects->mean.size() == 0) {
      notes.emplace_back(
          "The fit does not show that the experts differ, so all get the same weights.");
    } else if (effects->has_few_experts()) {
      notes.emplace_back(
          "With so few experts, the standard deviation between them is a rough estimate, and the "
          "population's intervals are too narrow.");
    }
  }

  void note_fit(Texts& notes) const {
    if (result_->knowledge && diagnostics_->tied > 0) {
      notes.push_back(message("In ", percent(diagnostics_->tied),
                              " of the decisions the expert's action only ties with another. The "
                              "weights say nothing about which is taken."));
    }
    if (const std::optional<double> luck = result_->dense().luck()) {
      notes.push_back(message(
          "The log is short enough to be consistent by chance: the probability that the expert "
          "errs is about ",
          percent(*luck), ". Probabilities allow for that; ranges and certificates do not."));
    }
    if (const auto& used = diagnostics_->in_use; used && !used->is_beaten) {
      notes.push_back(used->is_kept
                          ? message("In ", among(used->count),
                                    ", the weights in use came clearly closer to the "
                                    "expert than the fit. They were kept as the estimate.")
                          : message("The comparison in ", among(used->count),
                                    " does not show whether the fit is better than the "
                                    "weights in use. `compare` can settle that."));
    }
    if (const auto& rule = diagnostics_->rule; rule && !rule->is_beaten) {
      const std::string how = rule->feature < 0 ? "picking at random"
                                                : message("always taking the ",
                                                          rule->takes_least ? "least '" : "most '",
                                                          name(rule->feature), "'");
      notes.push_back(message(
          "The log does not show that the fit imitates the expert better than a trivial rule: ",
          how, " matches ", percent(rule->match), " of the decisions."));
    }
    note_model(notes);
  }

  void note_model(Texts& notes) const {
    if (diagnostics_->has_waste) {
      notes.emplace_back(
          "Many actions seem to hold waste that no answer of the solver has, such as a detour or "
          "an overhead. So the weights follow from how the actions vary between problems, and have "
          "no intervals. Check that the actions' features are computed as those of the answers.");
    } else if (const std::string fault = lack_of_fit(); !fault.empty()) {
      notes.push_back("The model fits badly: " + fault +
                      ". The expert may know things that the features lack. The intervals show "
                      "sampling error, and not that.");
    } else if (diagnostics_->unreached && !is_close()) {
      notes.push_back(unreached() + ". The intervals show sampling error, and no bias from that.");
    }
    if (diagnostics_->is_penalised && PriorGeometry(result_->model->prior()).anchor() == nullptr) {
      notes.emplace_back(
          result_->basis
              ? "Each curve is drawn toward a line, and each weight toward zero, as far as the log "
                "suggests."
              : R"(The log is short for its features, so the weights are drawn toward zero, as far as it suggests. The method "logit" leaves them alone.)");
    }
    if (!diagnostics_->converged) notes.emplace_back("The fit stopped before it converged.");
    if (result_->suboptimal_answers > 0) {
      notes.push_back(
          message(result_->suboptimal_answers,
                  " of the solver's answers were worse than the expert's under the "
                  "weights that it was given: it is a heuristic, or it maximises.",
                  is_inexact() ? " Or noise has put the actions outside its constraints." : ""));
    }
  }

 private:
  [[nodiscard]] std::string decisions() const {
    if (diagnostics_->counts_steps) return rounded(result_->weight) + " steps";
    if (diagnostics_->counts_neighbours) return rounded(result_->weight) + " groups of neighbours";
    const Index count = result_->observations - static_cast<Index>(result_->left_out.size());
    const bool is_weighted = result_->weight != static_cast<double>(count);
    return message(count, " decisions",
                   is_weighted ? ", which count as " + rounded(result_->weight) : "");
  }

  // Older files do not say how many decisions a figure is of.
  [[nodiscard]] std::string among(Index count) const {
    const Index all = result_->observations - static_cast<Index>(result_->left_out.size());
    if (count == 0) return "the decisions that were tried";
    if (count >= all || diagnostics_->counts_steps || diagnostics_->counts_neighbours)
      return "all " + decisions();
    return message("a sample of ", count, " of the ", decisions());
  }

  // A curve that the model lacks looks just like outliers.
  [[nodiscard]] std::string description() const {
    const double share = estimate_->blunder_rate();
    if (diagnostics_->curved.empty() || share == 0) return result_->dense().description();
    return message("logit, with ", percent(share), " of the picks set aside as outliers");
  }

  // Next to no action is matched, as with noise on continuous decisions.
  [[nodiscard]] bool is_inexact() const {
    constexpr double kFewMatched = 0.05;
    return result_->distance && result_->matched < kFewMatched;
  }

  // The decisions then miss by under half of what always taking the usual action would.
  [[nodiscard]] bool is_close() const { return is_inexact() && result_->distance < 0.5; }

  [[nodiscard]] std::string on_matches() const {
    const std::optional<Index> tried = diagnostics_->tried;
    if (tried == 0)
      return message("The estimate was tried on none of the ", this->decisions(), ".");
    const std::string decisions = tried ? among(*tried) : this->decisions();
    if (is_inexact()) {
      return message(
          "In ", decisions, ", the mean distance from the expert's actions is ",
          percent(result_->distance.value_or(0)),
          " of what it would be for always taking their median. Exact matches are rare.");
    }
    std::string line =
        message("The estimate explains ", percent(result_->explained), " of ", decisions, ".");
    if (const auto& matched = result_->matched;
        matched && percent(*matched) != percent(result_->explained)) {
      line += message(" Its own decisions match ", percent(*matched), ".");
    }
    return line;
  }

  [[nodiscard]] std::string on_noise(double noise) const {
    const bool is_logit = estimate_->model() == ModelKind::logit;
    const char* what =
        result_->model->noisy()->item_noise > 0 ? "each item" : "one plan beside another";
    return message("Noise: the expert acts as if with errors of about ", rounded(noise),
                   " in the cost of ", is_logit ? "each alternative" : what, ".",
                   is_logit ? " The logit's `coefficients` are the weights divided by it." : "");
  }

  [[nodiscard]] std::string on_experts(const detail::RandomEffects& effects) const {
    if (effects.experts.size() == 1) return "They are all by one expert.";
    double explained = 0;
    for (const detail::Expert& expert : effects.experts)
      explained += expert.weight * expert.explained;
    return message("They are by ", effects.experts.size(), " experts, whose own weights explain ",
                   percent(explained / result_->weight), ".");
  }

  [[nodiscard]] std::string unreached() const {
    return percent(diagnostics_->unreached.value_or(0)) +
           " of the actions were optimal for none of the weights that were tried";
  }

  [[nodiscard]] std::string lack_of_fit() const {
    const std::optional<double> likelihood = estimate_->log_likelihood();
    if (const auto& chance = diagnostics_->chance_log_likelihood; chance && likelihood) {
      // McFadden's R squared is 0.15 to 0.4 on the public sets of human choices.
      const double gain = *likelihood - *chance;
      // A penalised fit uses far fewer parameters than it has.
      const Index freedom =
          diagnostics_->is_penalised ? 1 : estimate_->dim() - diagnostics_->unidentified.rows();
      if (gain < -0.05 * *chance || detail::chi_square_tail(2 * gain, freedom) > 0.05) {
        return "it predicts the decisions hardly better than picks at random do";
      }
      if (estimate_->blunder_rate() > 0.5) return "it takes most decisions for picks at random";
    }
    if (is_close()) return "";
    if (is_inexact() && result_->distance > 1) {
      return "its decisions are further from the expert's actions than the median of those is. "
             "Check that each plan is paired with its own problem";
    }
    if (diagnostics_->unreached > 0.5) return unreached();
    return diagnostics_->noise_at_limit
               ? "the expert's noise is more than half as large as the weights"
               : "";
  }

  [[nodiscard]] std::vector<Index> at_edge() const {
    if (result_->model->kind() != ModelKind::logit || result_->basis) return {};
    const detail::NoisyModel& noisy = *result_->model->noisy();
    return detail::features_in(detail::tied_rows(PriorGeometry(result_->model->prior()).rows(),
                                                 noisy.own_coefficients(), noisy.scale));
  }

  const Estimate* estimate_;
  const detail::FitResult* result_;
  const detail::Diagnostics* diagnostics_;
};

std::string meaning_of(const Interval& weight) {
  if (weight.value == 0) return weight.lower == weight.upper ? "no effect" : "unknown";
  const char* side = weight.value > 0 ? "avoided" : "sought";
  return weight.lower > 0 || weight.upper < 0 ? side : message(side, "?");
}

std::string legend_of(ModelKind model, bool has_spread, bool is_anchored) {
  std::string legend =
      "A positive weight is avoided, and a negative one sought; ? marks a sign in doubt.";
  legend += " Only ratios matter.";
  if (model == ModelKind::exact) legend += " A range holds all weights that explain the log.";
  if (has_spread) {
    legend +=
        " The spread is the standard deviation between experts, by whom the errors are clustered.";
  }
  if (is_anchored) {
    legend +=
        " The weights use the prior. The intervals use the log alone, and are widened to hold "
        "them.";
  }
  return legend;
}

// The `columns` hold a value for each feature, which a curve leaves blank.
Texts row_of(const detail::TermRow& term, bool has_errors, const std::vector<Vector>& columns,
             std::size_t width) {
  Texts row{term.name};
  if (term.weight) {
    row.push_back(rounded(term.weight->value));
    if (has_errors) row.push_back(rounded(term.standard_error));
    row.push_back(bracketed(*term.weight));
  }
  if (term.worth) row.insert(row.end(), {rounded(term.worth->value), bracketed(*term.worth)});
  for (const Vector& column : columns) {
    if (term.feature >= 0) row.push_back(rounded(column[term.feature]));
  }
  row.resize(width - 1);
  row.push_back(term.shape.empty() ? meaning_of(term.weight.value_or(Interval{})) : term.shape);
  return row;
}

}  // namespace

std::string Summary::text() const {
  std::string lines;
  for (const std::string& sentence : fit) lines += sentence + '\n';
  std::vector<Texts> table{header};
  table.insert(table.end(), rows.begin(), rows.end());
  lines += '\n' + detail::aligned(table) + '\n' + legend;
  for (const std::string& note : notes) lines += "\nNote: " + note;
  return lines;
}

Summary Estimate::summary(std::optional<Index> per, double level) const {
  if (per) std::ignore = trade_offs(*per, level);  // which checks both
  detail::check_level(level);
  return result_->model->summarise(*this, *result_, per, level);
}

Summary detail::DenseModel::summarise(const Estimate& estimate, const FitResult& result,
                                      std::optional<Index> per, double level) const {
  const Writer writer(estimate, result);
  const detail::Anchor* anchor = PriorGeometry(prior()).anchor();
  const std::optional<Vector> errors = estimate.standard_errors();
  const std::string span = errors ? message(100 * level, "% interval") : "range";

  Summary summary;
  summary.fit = writer.fit();
  writer.add_context(summary.fit, level);
  summary.header = {"feature", "weight"};
  if (errors) summary.header.emplace_back("std. error");
  summary.header.push_back(span);
  if (per) summary.header.insert(summary.header.end(), {"in units of " + writer.name(*per), span});
  const auto& effects = result.effects;
  const bool has_spread = effects && effects->mean.size() > 0;
  const bool has_mean = has_spread && result.method == Method::logit;
  std::vector<Vector> columns;
  const auto add_column = [&](const char* name, const Vector& values) {
    summary.header.emplace_back(name);
    columns.push_back(values);
  };
  if (has_mean) add_column("experts' mean", result.factor_of(estimate.cost()) * effects->mean);
  if (has_spread) add_column("spread", result.factor_of(estimate.cost()) * effects->spread);
  if (anchor != nullptr && !PriorGeometry(prior()).is_only_a_unit())
    add_column("in use", anchor->cost);
  summary.header.emplace_back("meaning");
  for (const TermRow& term : term_rows(estimate, per, level))
    summary.rows.push_back(row_of(term, errors.has_value(), columns, summary.header.size()));
  summary.legend = legend_of(kind(), has_spread, result.diagnostics.ignores_prior);
  if (result.basis) {
    summary.legend += " The weight of a curve is its mean slope";
    summary.legend +=
        errors ? "." : ", with a band that holds most curves that explain the log, not all.";
  }
  summary.notes = result.diagnostics.notes;
  writer.note_features(summary.notes);
  writer.note_experts(summary.notes);
  writer.note_fit(summary.notes);
  return summary;
}

}  // namespace cio
