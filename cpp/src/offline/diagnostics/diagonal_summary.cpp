#include <algorithm>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"
#include "offline/models/diagonal_model.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

// The first few features, which are a network's shared ones, and then those that mattered most.
std::vector<Index> shown_features(const PerturbedAdaGrad& adagrad) {
  constexpr std::size_t kFirst = 8;
  constexpr std::size_t kMost = 20;
  const std::vector<Index> seen = adagrad.features();
  std::vector<Index> shown;
  Vector keys(seen.size());
  for (std::size_t k = 0; k < seen.size(); ++k) {
    const bool is_first = k < kFirst && (adagrad.is_common(seen[k]) || seen.size() <= kMost);
    keys[static_cast<Index>(k)] =
        is_first ? -1e300 / static_cast<double>(k + 1) : -adagrad.effect(seen[k]);
  }
  for (const Index k : smallest(keys, static_cast<Index>(std::min(seen.size(), kMost)))) {
    shown.push_back(seen[k]);
  }
  return shown;
}

std::string validation_of(const ProgressiveValidation& validation) {
  return message("In the later half of its first pass, it matched ", percent(validation.own),
                 " of the decisions that it had not yet seen",
                 validation.of_prior
                     ? ", and the weights that it started from " + percent(*validation.of_prior)
                     : "",
                 ".");
}

}  // namespace

Summary DiagonalModel::summarise(const Estimate& estimate, const FitResult& result,
                                 std::optional<Index> per, double /*level*/) const {
  Summary summary;
  const Vector& cost = estimate.cost();
  const Anchor* anchor = PriorGeometry(adagrad_.prior()).anchor();
  const auto name = [&](Index j) { return feature_label(estimate.feature_names(), j); };
  summary.fit = {
      "Model: perturbed (optimal for the weights plus noise). " + printable(estimate.plan()),
      message("The estimate explains ", percent(result.explained), " of ",
              result.observations - static_cast<Index>(result.left_out.size()),
              " decisions, to which it is closely fitted."),
      validation_of(validation_)};
  summary.header = {"feature", "weight"};
  if (anchor != nullptr) summary.header.emplace_back("prior");
  if (per) summary.header.push_back("in units of " + name(*per));
  summary.header.emplace_back("meaning");
  for (const Index j : shown_features(adagrad_)) {
    std::vector<std::string> row{name(j), rounded(cost[j])};
    if (anchor != nullptr) row.push_back(rounded(anchor->cost[j]));
    if (per) row.push_back(cost[*per] != 0 ? rounded(cost[j] / cost[*per]) : "unknown");
    const char* side = cost[j] > 0 ? "avoided" : "sought";
    const char* meaning = cost[j] == 0 ? "no effect" : side;
    row.emplace_back(adagrad_.is_fixed(j) ? "fixed" : meaning);
    summary.rows.push_back(std::move(row));
  }
  summary.legend =
      message("A positive weight is avoided, and a negative one sought. These are ",
              summary.rows.size(), " of ", estimate.dim(), " features; the log involves ",
              adagrad_.features().size(), ", and the others keep the prior's weight.");
  summary.notes = result.diagnostics.notes;
  summary.notes.emplace_back(
      "There are no intervals. A rare feature's weight rests on few decisions, and is shared at "
      "will with features that always come with it. Judge the fit by `score` on new decisions.");
  if (!validation_.is_ahead) {
    summary.notes.emplace_back(
        "The decisions that it had not yet seen do not show that the fit is better than the "
        "weights that it started from.");
  }
  if (result.suboptimal_answers > 0) {
    summary.notes.emplace_back(
        "Nearly all of the solver's answers were worse than the expert's under the weights that it "
        "was given: it seems to maximise.");
  }
  return summary;
}

}  // namespace cio::detail
