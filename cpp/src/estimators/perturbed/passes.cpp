#include "estimators/perturbed/passes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "data/item_sample.hpp"
#include "estimators/logit/item_regression.hpp"
#include "estimators/options.hpp"
#include "geometry/gram.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

// Larger batches keep more workers busy, and smaller ones learn more from each solve.
Index batch_size_for(Index size, double passes) {
  const double visits = passes * static_cast<double>(size);
  const double most = std::ceil(visits / kMoments.least_steps);
  const double usual = std::ceil(static_cast<double>(size) / kMoments.batches_a_pass);
  return static_cast<Index>(std::max(std::min(most, std::max(usual, kMoments.least_batch)), 1.0));
}

// Each answer counts by its direction alone, so that a few long detours do not shape the whitening.
Whitening whitening_of(const SortedOracle& oracle) {
  Gram gram(oracle.scale());
  double count = 0;
  for (Index i = 0; i < oracle.size(); ++i) {
    const MatrixView answers = oracle.answers(i);
    for (Index k = 0; k < answers.rows(); ++k) {
      const double square = answers.row(k).transpose().cwiseQuotient(oracle.scale()).squaredNorm();
      if (!std::isnormal(square)) continue;
      gram.add(answers.row(k).transpose(), oracle.shares()[i] / square);
      ++count;
    }
  }
  // Fewer answers would leave directions out that merely have not come up.
  if (count < 2 * static_cast<double>(oracle.dim())) return Whitening(oracle.scale());
  return {oracle.scale(), gram.sum(), count};
}

ItemSample sample_of(const SortedOracle& oracle) {
  std::vector<ItemPlan> all;
  for (const Index i : oracle.order()) {
    const ActionParts& parts = *oracle.batch().parts(i);
    all.push_back({parts.items.get(), &parts.amounts});
  }
  return ItemSample(all);
}

Vector scale_of_parts(const SortedOracle& oracle) {
  FeatureScales scales(oracle.dim());
  for (const Index i : oracle.order()) scales.add(oracle.batch().parts(i)->solver->scale());
  return scales.typical();
}

// The multiple of `cost` to start from, beside noise of size one on each decision. Of weights in
// levels, the lowest level counts.
Vector beside_noise(const Vector& cost, const Vector& scale) {
  Vector sizes = cost.cwiseProduct(scale).cwiseAbs();
  std::sort(sizes.begin(), sizes.end());
  const auto least = std::upper_bound(sizes.begin(), sizes.end(), 0.0);
  const auto end = std::upper_bound(least, sizes.end(), kMoments.widest_level * *least);
  return cost * (ItemSample::kOverNoise / least[(end - least) / 2]);
}

bool has_weights_in_use(const Prior& prior) {
  const Anchor* anchor = PriorGeometry(prior).anchor();
  return anchor != nullptr && (anchor->has_factor() || (anchor->cost.array() != 0).count() > 1);
}

}  // namespace

Passes::Passes(SortedOracle& oracle, Options options, Random random)
    : oracle_(&oracle),
      options_(std::move(options)),
      random_(random),
      batch_size_(batch_size_for(oracle.size(), options_.planned)),
      queue_(oracle.size()),
      blind_{Matrix::Zero(oracle.size(), oracle.dim()), Vector::Zero(oracle.size())} {
  std::iota(queue_.begin(), queue_.end(), 0);
  if (options_.plan.has_item_noise) {
    if (options_.plan.is_in_parts) scale_ = scale_of_parts(oracle);
    return;
  }
  const Anchor* anchor = PriorGeometry(oracle.prior()).anchor();
  const bool is_log = options_.plan.link == Link::log;
  const bool is_short = options_.planned * static_cast<double>(oracle.size()) <
                        kMoments.few_solves * static_cast<double>(oracle.dim());
  // Where solves are few, the weights in use stand in for the features' scales.
  if (PriorGeometry(oracle.prior()).has_all_sizes() && (is_short || anchor->has_factor())) {
    scale_ = anchor->cost.cwiseAbs().cwiseInverse();
  } else if (!is_log || (!options_.first && oracle.size() < kMoments.telling_log)) {
    blind_passes_ = std::min(options_.planned / 4, 1.0);
  }
}

double Passes::passes() const {
  return static_cast<double>(visits_) / static_cast<double>(oracle_->size());
}

void Passes::advance(double passes) {
  const Index size = oracle_->size();
  const Index end = visits_ + static_cast<Index>(passes * static_cast<double>(size) + 1e-6);
  while (visits_ < end) {
    const Index first = visits_ % size;
    if (first == 0) random_.shuffle(queue_);
    // The batches of a pass are about equal.
    const Index batches = (size - first + batch_size_ - 1) / batch_size_;
    const Index count = std::min((size - first + batches - 1) / batches, end - visits_);
    const std::vector<Index> members(queue_.begin() + first, queue_.begin() + first + count);
    if (this->passes() < blind_passes_) {
      look_around(members);
    } else {
      visit(members);
    }
    visits_ += count;
  }
}

// The first answers are to random costs. They show the features' scales and correlations.
void Passes::look_around(const std::vector<Index>& members) {
  Matrix costs(members.size(), oracle_->dim());
  for (Index k = 0; k < costs.rows(); ++k)
    costs.row(k) = random_.normals(costs.cols()).cwiseQuotient(oracle_->scale());
  const Decisions made = oracle_->solve(members, costs);
  blind_.differences(members, Eigen::all) = made.differences;
  blind_.weights(members) = made.weights;
  oracle_->rescale();
}

PriorModel Passes::prior_model(const Vector& scale) const {
  PriorModel model(oracle_->prior(), options_.plan.link, scale, options_.basis);
  if (model.link() == Link::identity) return model;
  const BatchOracle& batch = oracle_->batch();
  for (Index j = 0; j < batch.dim() && !PriorGeometry(oracle_->prior()).has_factor(); ++j) {
    if (batch.is_unpaid(j)) model.loosen(j, kLink.unpaid_shift, kLink.vague_deviation);
  }
  if (batch.has_inertia())
    model.loosen(batch.dim() - 1, kLink.inertia_shift, kLink.inertia_deviation);
  return model;
}

// The expert's action beats the answers to random costs in about the direction of its own cost.
Vector Passes::first_cost(const PriorModel& model, const Whitening& whitening) const {
  if (options_.first || model.link() == Link::log) return model.usual_cost();
  const PriorGeometry prior(oracle_->prior());
  const MatrixView basis = whitening.basis();
  Vector lead = whitening.normalized(transposed_times(
      basis,
      transposed_times(unit_rows(inner_products(blind_.differences, basis)), blind_.weights)));
  if (has_weights_in_use(oracle_->prior())) lead.setZero();
  if (prior.anchor() != nullptr) lead += whitening.normalized(prior.anchor()->cost);
  return prior.playable(lead, model.scale());
}

Moments Passes::started() const {
  const bool has_item_noise = options_.plan.has_item_noise;
  const std::optional<ItemSample> items =
      has_item_noise && !scale_ ? std::optional(sample_of(*oracle_)) : std::nullopt;
  const Vector own_scale = items ? items->scale() : scale_.value_or(oracle_->scale());
  const Vector scale = PriorGeometry(oracle_->prior()).balanced(own_scale);
  PriorModel model = prior_model(scale);
  const bool is_log = model.link() == Link::log;
  Whitening whitening =
      has_item_noise || is_log || scale_ ? Whitening(scale) : whitening_of(*oracle_);
  if (const auto& first = options_.first) {
    const double length = whitening.coordinates(first->cost).stableNorm();
    const double unit = has_item_noise || length == 0 ? 1 : length;
    model = model.about(first->cost / unit, first->covariance / (unit * unit));
  }
  Vector cost = first_cost(model, whitening);
  if (whitening.normalized(cost).isZero(0)) {
    whitening = Whitening(scale);
    cost = PriorGeometry(oracle_->prior()).playable(cost, scale);
  }
  if (items && !options_.first) {
    cost = is_log || has_weights_in_use(oracle_->prior())
               ? items->beside_noise(cost)
               : regressed_cost(*items, oracle_->weights()(items->owners), oracle_->prior());
  } else if (has_item_noise && !items) {
    cost = beside_noise(cost, own_scale);
  } else if (!items && !is_log) {
    cost = whitening.normalized(cost);
  }
  const double visits = options_.planned * static_cast<double>(oracle_->size());
  double pace = 1;
  if (options_.first) {
    pace = options_.planned / (options_.planned + kMoments.passes_of_neighbours);
  } else if (!is_log && has_weights_in_use(oracle_->prior())) {
    pace = visits / (visits + kMoments.solves_of_weights);
  }
  return {{std::move(model), std::move(whitening), std::move(cost), has_item_noise, visits,
           options_.first.has_value(), pace, options_.clusters},
          oracle_->prior(),
          oracle_->weights()};
}

// An edited action beats its proposal without the help of any inertia. Under a `cost` for which it
// does not, the proposal is a rival too, and takes no solve.
Vector Passes::pull_of_proposal(Index member, const Vector& cost) const {
  const BatchOracle& batch = oracle_->batch();
  Vector rival = batch.proposal(oracle_->order()[member]).value_or(Vector::Zero(cost.size()));
  if (batch.has_inertia()) rival[rival.size() - 1] = 0;
  return rival * (rival.dot(cost) < 0 ? 1 : 0);
}

// Empty while the context has no effects.
std::optional<CostMap> Passes::map_of(Index member) const {
  const ContextFit* context = options_.context;
  if (context == nullptr || !context->model.has_effects() || !moments_) return {};
  return context->map_of(oracle_->order()[member], moments_->cost());
}

// The plans' residuals are regressed on their contexts.
void Passes::follow_context(ContextFit& context, Moments& moments) const {
  ContextModel& model = context.model;
  const Matrix directions = model.directions(moments.cost(), moments.cost());
  const Matrix regressors = select_rows(context.regressors, oracle_->order());
  const std::optional<Moments::Leanings> found = moments.leanings(directions, regressors);
  if (!found) return;
  Matrix changes(regressors.rows(), directions.rows());
  model.clear_evidence();
  for (Index k = 0; k < changes.rows(); ++k) {
    model.add_evidence(regressors.row(k), found->scores.row(k),
                       found->weights[k] * found->information);
    changes.row(k) = -model.offsets_at(regressors.row(k));
  }
  model.refit();
  model.allow_for_bias(found->bias);
  for (Index k = 0; k < changes.rows(); ++k) changes.row(k) += model.offsets_at(regressors.row(k));
  if (!changes.isZero(0)) moments.shift(product(changes, directions));
}

void Passes::visit(const std::vector<Index>& members) {
  if (!moments_) {
    moments_ = started();
    if (options_.context != nullptr) options_.context->model.set_scale(moments_->scale());
  }
  std::vector<Moments::Probe> probes;
  std::vector<ItemNoise> noises;
  Matrix costs(members.size(), oracle_->dim());
  for (Index k = 0; k < costs.rows(); ++k) {
    const Vector center = experts_ ? experts_->draw(members[k], random_) : moments_->cost();
    costs.row(k) = probes.emplace_back(moments_->probe(members[k], center, random_)).cost;
    if (const auto map = map_of(members[k])) costs.row(k) = map->cost(probes[k].cost);
    if (options_.plan.has_item_noise) noises.push_back({1, random_.bits() >> 11U});
  }
  const Decisions made = oracle_->solve(members, costs, noises);
  std::vector<Moments::Visit> visits;
  for (Index k = 0; k < costs.rows(); ++k) {
    if (made.weights[k] == 0) continue;
    Moments::Visit& one =
        visits.emplace_back(Moments::Visit{probes[k], made.differences.row(k), {}});
    one.difference += pull_of_proposal(members[k], costs.row(k));
    if (!noises.empty()) {
      const ActionParts& parts = *oracle_->batch().parts(oracle_->order()[members[k]]);
      one.changed = parts.items ? ChangedItems(*parts.items, made.amounts[k], parts.amounts)
                                : ChangedItems(made.parts[k].differences, 1 / made.parts[k].share,
                                               costs.row(k));
    }
    const std::optional<CostMap> map = map_of(members[k]);
    if (map) one.difference = map->features(one.difference);
    if (map && one.changed)
      one.changed->scatter =
          map->feature_rows(Matrix(map->feature_rows(one.changed->scatter).transpose()));
  }
  moments_->step(visits);
  if (options_.context != nullptr && passes() >= blind_passes_ + 1)
    follow_context(*options_.context, *moments_);
}

std::optional<HierarchicalFit> Passes::tell_apart(std::vector<Index> owners, Index passes) {
  if (!moments_) return {};
  Moments& moments = *moments_;
  ExpertCosts& experts = experts_.emplace(moments.model(), options_.plan.link, std::move(owners),
                                          blind_, *oracle_, options_.basis);
  moments.hold();
  for (Index pass = 0; pass < passes; ++pass) {
    advance(1);
    experts.refit(moments);
  }
  return experts.differ() ? std::optional(experts.mixture()) : std::nullopt;
}

Perturbed Passes::model() const {
  if (experts_ && moments_) return experts_->model(moments_->noise());
  Perturbed found = moments_ ? moments_->model() : started().model();
  if (moments_ && options_.plan.link == Link::identity) found.signal = signal(found);
  return found;
}

// The lead is how much more the answers to random costs cost than the expert's actions. The cost
// was fitted to make it large, so by chance alone its square is its variance times a chi-square
// with `rank` degrees of freedom. That mean plus two deviations is taken off.
double Passes::signal(const Perturbed& model) const {
  const double total = blind_.weights.sum();
  if (total == 0 || !moments_) return 1;
  const Vector leads = times(blind_.differences, model.center);
  const double lead = leads.dot(blind_.weights) / total;
  const double variance =
      (leads.array() - lead).square().matrix().dot(blind_.weights) / (total * total);
  const auto rank = static_cast<double>(model.whitening.rank());
  const double square = lead * std::abs(lead) - (rank + 2 * std::sqrt(2 * rank)) * variance;
  return square > 0 ? std::sqrt(square) / (lead + std::max(moments_->excess(), 0.0)) : 0;
}

}  // namespace cio::detail
