// Version 3 was written in several layouts, so each step goes by the fields that it finds, and not
// by the version's number. Fields that nothing reads are left where they are.

#include "io/migrate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cio::detail {
namespace {

constexpr const char* kQuietAlarm =
    R"({"alarm": {"count": 0, "mean": 0, "square": 0, "excess": 0, "rising_for": 0}})";

Json provenance(bool is_guessed, bool is_caught) {
  return Json().set("cuts", Index{is_guessed ? 2 : 1}).set("solver_caught", is_caught);
}

Eigen::ArrayXd mean_squares(const Json& units, Index dim) {
  return units["squares"].vector(dim, 0).array() / units["counts"].vector(dim, 0).array().max(1.0);
}

// Version 1 has no fourth roots, so each feature's differences count as all of one size.
void add_roots(Json& units, Index dim) {
  if (units.has("roots")) return;
  const Vector counts = units["counts"].vector(dim, 0);
  units.set("roots", Vector(counts.array() * mean_squares(units, dim).pow(0.125)));
}

// A filter that holds one Gaussian, for an expert with this `noise`.
Json filter_of(const Vector& scale, const Vector& mean, const Matrix& covariance, double noise) {
  Json only = Json().set("cost", Json().set("mean", mean).set("covariance", covariance));
  only.set("noise", noise)
      .supply(R"({"drift": 0, "is_logit": false, "blunders": 0.2, "periods": 10, "score": 0})");
  return Json()
      .set("scale", scale)
      .set("cones",
           Json().set("bank", std::vector{only}).set("challenger", only).set("former", mean))
      .set("gauge", Json().set("noise", noise).supply(R"({"shown": 0, "simulated": 0})"));
}

// Version 1 followed an erring expert by the average of a perceptron's iterates.
Json filter_of_average(const Json& state, Index dim) {
  const Eigen::ArrayXd squares = mean_squares(state["units"], dim);
  const Vector scale = (squares > 0).select(squares.sqrt().max(1e-105).min(1e105), 1);
  const Index steps = state["averaged"]["steps"].integer();
  const Vector mean = state["averaged"]["average"].vector(dim).cwiseProduct(scale);
  const double variance = 1 / static_cast<double>(std::max(steps, dim));
  return filter_of(scale, mean.stableNormalized(), variance * Matrix::Identity(dim, dim), 0.15)
      .set("periods", steps);
}

// Versions 2 and 3 held a bank beside a filter on residuals. The one that was played goes on.
Json filter_of_tracker(const Json& tracker, Index dim) {
  const double unreached = tracker["unreached"].number(0, 1);
  const double advantage =
      tracker["lead"].number() / std::sqrt(tracker["lead_variance"].number(0) + 1e-9) +
      std::clamp(20 * unreached - 1, 0.0, 2.0);
  Json filter;
  if (tracker.holds("moments") && advantage > 0) {
    const Json& moments = tracker["moments"];
    const double noise = moments["gauge"]["noise"].number(0, 1);
    filter = filter_of(tracker["scale"].vector(dim), moments["belief"]["mean"].vector(dim),
                       noise * noise * moments["belief"]["covariance"].matrix(dim, dim), noise);
    filter.set("residuals", moments).set("alarm", moments["alarm"]).set("is_sloppy", true);
  } else {
    Json cones = tracker["cones"];
    if (!cones.has("former")) cones.set("former", Vector(Vector::Zero(dim)));
    filter.set("scale", tracker["scale"]).set("gauge", cones["gauge"]).supply(kQuietAlarm);
    filter.at("alarm")
        .set("excess", std::max(cones["challenger"]["score"].number(), 0.0))
        .set("rising_for", cones["challenged_for"]);
    filter.set("cones", std::move(cones));
  }
  return filter.set("unreached", unreached).set("periods", tracker["periods"]);
}

// Version 3 had a filter of its own for the logarithms of the weights.
Json filter_of_factors(const Json& state, Index dim) {
  const Json& own = state["factors"]["filter"];
  const Vector scale = own.holds("signs") ? Vector(Vector::Ones(dim)) : own["scale"].vector(dim);
  const double noise = std::clamp(std::sqrt(own["noise_square"].number(0)), 0.02, 1.0);
  Json filter =
      filter_of(scale, own["mean"].vector(dim), own["covariance"].matrix(dim, dim), noise);
  if (own.has("has_unit") && own["has_unit"].flag()) filter.set("unit", 1.0);
  return filter.set("signs", own["signs"])
      .set("alarm", state["factors"]["alarm"])
      .set("periods", state["steps"]);
}

void migrate_learner(Json& state, Index dim) {
  state.supply(R"({"probes": null, "has_prior": false, "asked": [], "changes": []})");
  if (state.has("descent")) {
    state.supply(kQuietAlarm).supply(R"({"lead_total": 33})");
    return;
  }
  state.supply(R"({"met": 1, "waste": null})");
  if (state.has("filter")) return;
  const Vector zeros = Vector::Zero(dim);
  if (!state.has("solver_noise")) state.set("solver_noise", zeros);
  const bool is_caught = state.has("provenance") ? state["provenance"]["solver_caught"].flag()
                                                 : state["suboptimal_periods"].integer() > 0;
  state.supply(R"({"may_turn_diagonal": false, "has_guessed": false, "opening": [],
                   "comparisons": {"differences": [], "kinds": []}, "knows_total": true,
                   "confirmed": true, "missed_ties": 0, "has_listed": false})");
  state.set("provenance", provenance(state["has_guessed"].flag(), is_caught)).set("unpaid", zeros);
  Json filter;
  if (state.holds("averaged")) filter = filter_of_average(state, dim);
  if (state.holds("tracker")) filter = filter_of_tracker(state["tracker"], dim);
  if (state.holds("factors")) filter = filter_of_factors(state, dim);
  if (!filter.is_null()) {
    filter.supply(kQuietAlarm).supply(R"({"signs": null, "residuals": null, "unit": 0,
                                          "unreached": 0, "is_sloppy": false, "met_expert": true})");
  }
  state.set("filter", std::move(filter));
}

// Without a provenance, a file does not say whether it holds all cuts. The lower angle of one
// expert, or after a solver was caught, may then rest on cuts that were missing.
void add_provenance(Json& state) {
  const bool is_caught = state["suboptimal_answers"].integer() > 0;
  state.set("provenance", provenance(false, is_caught));
  if (!is_caught && !state.holds("expert")) return;
  for (const char* angle : {"angle", "identified_angle"}) state.at(angle).set("lower", 0.0);
}

// Before version 4, a prior around a cost was applied after a noisy fit, unless that was penalised
// or on logarithms.
bool ignores_prior(const Json& state) {
  if (state.has("marks") || !state.holds("noisy") || !state["prior"].has("around")) return false;
  const bool is_on_logarithms = state["prior"].has("factor") && state["model"].integer() == 2;
  return !state["review"]["is_penalised"].flag() && !is_on_logarithms;
}

void migrate_estimate(Json& state) {
  if (state.holds("cuts") && !state.has("provenance")) add_provenance(state);
  if (!state.has("model")) state.set("model", Index{state.holds("cuts") ? 0 : 3});
  if (!state.has("weight")) state.set("weight", state["observations"]);
  state.supply(R"({"matched": null, "solves": 0, "left_out": [], "unidentified": [], "review": {
      "separated": [], "collinear": [], "tied": 0, "refuted_by_ties": false, "converged": true,
      "chance_log_likelihood": null, "unreached": null, "noise_at_limit": false, "notes": []}})");
  Json& review = state.at("review");
  if (review.has("imitated") && review["imitated"].flag())
    review.set("fitted_by", "It was fitted by imitation.");
  if (state.has("descent")) review.supply(R"({"fitted_by": "It has a diagonal covariance."})");
  review.supply(R"({"is_searched": false, "fitted_by": "", "counts_neighbours": false,
      "never_paid": [], "curved": [], "is_penalised": false, "counts_steps": false,
      "has_waste": false})");
  if (!review.has("ignores_prior")) review.set("ignores_prior", ignores_prior(state));
  if (state.holds("noisy"))
    state.at("noisy").supply(R"({"item_noise": 0, "variation": [], "floors": []})");
}

}  // namespace

Json migrate(Json model) {
  const Index dim = model["dim"].integer(1);
  const std::string name = model.supply(R"({"labels": []})")["class"].text();
  model["cost"].require(model["cost"].length() == dim, "a list of the model's size");
  Json& state = model.at("state");
  if (state.has("units")) add_roots(state.at("units"), dim);
  if (name == "Learner") migrate_learner(state, dim);
  if (name == "Estimate") migrate_estimate(state);
  return model;
}

}  // namespace cio::detail
