#include "offline/random_effects.hpp"

#include <utility>

#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

Expert restore_expert(const Json& saved, Index dim) {
  Expert expert;
  expert.name = saved["name"].text();
  expert.observations = saved["observations"].integer(1);
  expert.weight = saved["weight"].number(0, 1e16);
  expert.explained = saved["explained"].number(0, 1);
  expert.worst = saved["worst"].integers(0, expert.observations - 1);
  expert.cost = saved["cost"].vector(dim, -kLargest, kLargest);
  expert.cov_factor = saved["root"].rows(dim);
  expert.coefficients =
      saved["coefficients"].vector(expert.cov_factor.rows() > 0 ? dim : 0, -1e50, 1e50);
  expert.cuts = saved["cuts"].rows(dim);
  saved["root"].require(
      expert.cov_factor.rows() <= dim && (expert.cov_factor.array().abs() < 1e50).all(),
      "the root of a covariance");
  saved["cuts"].require((expert.cuts.array().abs() < 2).all(), "unit rows");
  return expert;
}

}  // namespace

RandomEffects::RandomEffects(std::vector<Expert> all, bool are_numbered, Index dim)
    : experts(std::move(all)), numbered(are_numbered), spread(Vector::Zero(dim)) {
  index_names();
}

RandomEffects::RandomEffects(const Json& saved, Index dim)
    : numbered(saved["numbered"].flag()),
      mean(saved["mean"].vector(saved["mean"].length() > 0 ? dim : 0)),
      spread(saved["spread"].vector(dim, 0)),
      blunders(saved["blunders"].number(0, 1)) {
  for (const Json& one : saved["experts"].objects()) experts.push_back(restore_expert(one, dim));
  if (!saved["calibration"].is_null()) calibration.emplace(saved["calibration"]);
  index_names();
  saved["experts"].require(!experts.empty() && places_.size() == experts.size(),
                           "experts with different names");
}

void RandomEffects::index_names() {
  for (std::size_t k = 0; k < experts.size(); ++k) places_.emplace(experts[k].name, k);
}

Json RandomEffects::state() const {
  std::vector<Json> all;
  all.reserve(experts.size());
  for (const Expert& expert : experts) {
    all.emplace_back()
        .set("name", expert.name)
        .set("observations", expert.observations)
        .set("weight", expert.weight)
        .set("explained", expert.explained)
        .set("worst", expert.worst)
        .set("cost", expert.cost)
        .set("coefficients", expert.coefficients)
        .set("root", expert.cov_factor)
        .set("cuts", expert.cuts);
  }
  Json saved;
  saved.set("numbered", numbered)
      .set("mean", mean)
      .set("spread", spread)
      .set("blunders", blunders)
      .set("calibration", calibration ? calibration->state() : Json())
      .set("experts", std::move(all));
  return saved;
}

const Expert* RandomEffects::find(const std::string& name) const {
  const auto place = places_.find(name);
  return place == places_.end() ? nullptr : &experts[place->second];
}

NoisyModel RandomEffects::model_of(const Expert& expert, NoisyModel population) const {
  population.log_likelihood.reset();
  if (expert.coefficients.size() == 0) return population;
  population.center = population.coefficients = expert.coefficients;
  population.covariance = squared(expert.cov_factor);
  population.variation = expert.cov_factor;
  population.blunders = blunders;
  population.calibration = calibration;
  return population;
}

}  // namespace cio::detail
