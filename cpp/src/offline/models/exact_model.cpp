#include "offline/models/exact_model.hpp"

#include <algorithm>
#include <utility>

#include "geometry/prior_geometry.hpp"
#include "knowledge/cone_sampler.hpp"
#include "knowledge/ranges.hpp"
#include "offline/models/logit_model.hpp"

namespace cio::detail {

ExactModel::ExactModel(std::shared_ptr<const KnowledgeSet> knowledge, FeatureScales scales,
                       std::optional<Luck> luck, double budget)
    : DenseModel(knowledge->prior(), std::move(scales)),
      knowledge_(std::move(knowledge)),
      luck_(std::move(luck)),
      budget_(budget),
      ranges_(prior().dim()) {}

std::optional<Luck> ExactModel::restore_luck(const Json& saved, Index dim) {
  if (!saved.holds("luck")) return {};
  Luck luck{saved["luck"]["chance"].number(0, 1), saved["luck"]["coefficients"].rows(dim)};
  saved["luck"].require(luck.coefficients.rows() > 0, "a chance and some coefficients");
  return luck;
}

void ExactModel::save(Json& state) const {
  DenseModel::save(state);
  if (!luck_) return;
  state.set("luck",
            Json().set("chance", luck_->probability).set("coefficients", luck_->coefficients));
}

std::optional<double> ExactModel::luck() const {
  return luck_ ? std::optional(luck_->probability) : std::nullopt;
}

std::shared_ptr<const DenseModel> ExactModel::narrowed(
    const std::shared_ptr<const KnowledgeSet>& knowledge, const RandomEffects* /*experts*/,
    const Expert* expert) const {
  return std::make_shared<ExactModel>(knowledge, scales(), expert != nullptr ? std::nullopt : luck_,
                                      budget_);
}

Matrix ExactModel::draw_costs(Index count, Random& random) const {
  return sample_cone(*knowledge_, count, random);
}

Vector ExactModel::log_shares(const Matrix& differences) const {
  Vector logs = DenseModel::log_shares(differences);
  if (!luck_) return logs;
  const auto& [probability, coefficients] = *luck_;
  return ((1 - probability) * logs.array().exp() +
          probability * logit_log_probabilities(coefficients, 0, differences).array().exp())
      .log();
}

// Each consistent cost is scaled to have the known weights. Without any, it reaches as far as this
// one along it, in the features' scales.
std::vector<Interval> ExactModel::intervals(const Vector& cost, double /*z*/) const {
  const Vector scaled = cost.cwiseProduct(scales().scale());
  Vector dual = (scaled / scaled.stableNorm()).cwiseProduct(scales().scale()) / scaled.stableNorm();
  const Anchor* anchor = PriorGeometry(prior()).anchor();
  if (const Index unit = anchor != nullptr ? anchor->unit() : -1; unit >= 0 && cost[unit] != 0)
    dual = Vector::Unit(cost.size(), unit) / cost[unit];
  return intervals_within(cost, ratio_ranges(knowledge_->without_solvers(), dual, budget_));
}

std::vector<Interval> ExactModel::trade_offs(const Vector& cost, Index per, double /*z*/) const {
  return intervals_within(cost / cost[per], ranges_[per].get([&] {
    return ratio_ranges(*knowledge_, Vector::Unit(cost.size(), per), budget_);
  }));
}

}  // namespace cio::detail
