#include "offline/evidence/wording.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

std::string plans_in(const Comparison& found, Index count) {
  return message(count, found.measure == Measure::choices ? " choice" : " plan",
                 count == 1 ? "" : "s");
}

std::string verdict_on(const Comparison& found, const std::string& name) {
  const std::string plans = plans_in(found, found.count);
  if (found.verdict != Verdict::undecided) {
    const bool is_better = found.verdict == Verdict::better;
    return message(is_better ? "Better" : "Worse", ": in ", plans, ", the new weights decide ",
                   is_better ? "more" : "less", " like the expert than ", name, ".");
  }
  return message("Undecided: ", plans, found.count == 1 ? " does" : " do",
                 " not show whether the new weights are better or worse than ", name, ".");
}

std::string figures_of(const Comparison& found, const std::string& name, double level) {
  const bool is_share = found.measure == Measure::choices || found.measure == Measure::items;
  const auto shown = [&](double value) { return is_share ? percent(value) : rounded(value); };
  const auto points = [&](double value) {
    return rounded(is_share ? std::round(1000 * value) / 10 : value);
  };
  const char* what = "The mean distance from the expert's plan";
  if (found.measure == Measure::choices)
    what = "The share of choices that differ from the expert's";
  if (found.measure == Measure::items)
    what = "The share of small decisions that differ from the expert's";
  if (found.measure == Measure::parts)
    what = "The mean distance from the expert's plan, within a part of it,";
  const auto [value, lower, upper] = found.difference;
  return message(what, " is ", shown(found.distance), " for the new weights, and ",
                 shown(found.distance_against), " for ", name, ". The gain is ", points(value),
                 is_share ? " points" : "",
                 std::isfinite(lower)
                     ? message(", with a ", 100 * level, "% interval from ", points(lower), " to ",
                               points(upper), ".")
                     : ". An interval needs plans whose sample weights add up to at least two.");
}

std::string advice_on(const Comparison& found, bool has_people) {
  if (found.more_plans > 100 * std::max<Index>(found.count, 10))
    return "The gain is so small that a hundred times as many would hardly settle it.";
  if (found.more_plans) {
    return message(
        "If the gain stays at this size, about ", plans_in(found, *found.more_plans),
        " more would settle it.",
        has_people
            ? " They must come from other people, in like numbers, since each person counts once."
            : "");
  }
  return found.totals == found.totals_against
             ? "Both give the same totals here, so these do not say how many more would settle it."
             : "Neither is ahead, so these do not say how many more would settle it.";
}

std::string signed_number(double value) { return (value > 0 ? "+" : "") + rounded(value); }

std::vector<std::string> row_for(const Comparison& found, Index j, std::string name) {
  const double before = found.totals_against[j];
  double change = found.totals[j] - before;
  if (std::abs(change) <= 1e-9 * std::abs(before)) change = 0;
  return {std::move(name),
          rounded(found.expert_totals[j]),
          rounded(before),
          rounded(found.totals[j]),
          signed_number(change),
          before > 0 && change != 0 && found.totals[j] >= 0
              ? (change > 0 ? "+" : "") + percent(change / before)
              : ""};
}

// A curve's pieces add up to its feature, but for a constant. So only its change can be shown.
void add_rows(const Comparison& found, const Estimate& estimate, Summary& summary) {
  constexpr Index kMostRows = 60;
  const Vector changes = found.totals - found.totals_against;
  if (const Basis* basis = FitResult::of(estimate).basis.get()) {
    for (const Term& term : basis->terms) {
      const Ramps& ramps = term.factors[0];
      if (term.is_pair()) continue;
      if (ramps.knots.size() == 0) {
        summary.rows.push_back(row_for(found, term.first, printable(term.name)));
        continue;
      }
      const double change =
          ramps.range() * ramps.shares().dot(changes.segment(term.first, term.size()));
      summary.rows.push_back({printable(term.name), "", "", "", signed_number(change), ""});
    }
    return;
  }
  std::vector<Index> shown = smallest(-changes.cwiseProduct(estimate.cost()).cwiseAbs(),
                                      std::min(estimate.dim(), kMostRows));
  std::sort(shown.begin(), shown.end());
  for (const Index j : shown)
    summary.rows.push_back(row_for(found, j, feature_label(estimate.feature_names(), j)));
  if (estimate.dim() > kMostRows)
    summary.legend += message(" These are the ", kMostRows, " terms whose cost changes most.");
}

}  // namespace

Summary words_for(const Comparison& found, const Estimate& estimate, const ComparisonTerms& terms) {
  const auto& [name, level, has_people] = terms;
  Summary summary;
  summary.fit = {verdict_on(found, name), figures_of(found, name, level)};
  if (found.verdict == Verdict::undecided) summary.fit.push_back(advice_on(found, has_people));
  if (found.is_cross_fitted) {
    summary.fit.emplace_back(
        "Much or all of this log was fitted, so each decision was made by a fit that had not seen "
        "it.");
  }
  const bool is_in_use = name == "the weights in use";
  summary.header = {"term", "expert", is_in_use ? "in use" : "other", "new", "change", ""};
  summary.legend = message("Each term's total over the ", plans_in(found, found.count),
                           ", in its own units. The change is from ", name, " to the new weights.");
  if (found.measure == Measure::terms || found.measure == Measure::parts) {
    summary.legend +=
        " A distance is the root mean square of the terms' differences, each in its usual size.";
  }
  add_rows(found, estimate, summary);
  if (found.measure == Measure::parts) {
    summary.notes.emplace_back(
        "Large models were solved in parts, with all other decisions as the expert made them. The "
        "totals add up what the parts change, and a whole solve may change more. A part in which "
        "the solver finds nothing better within its limits counts as a match.");
  }
  return summary;
}

}  // namespace cio::detail
