// In a context with the regressors z, term k has the offset s_k = b_k'z. A weight of known sign, a
// weight in use and a whole curve are multiplied by exp(s_k), and so keep their signs. Any other
// weight gets s_k times the usual size of a weight added to it.
//
// Each estimator says what an observation shows of its own offsets, as a score and an information.
// Their sums are a Gaussian likelihood of the slopes, from which selection.cpp keeps a few.

#include "estimators/context/context_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

constexpr Index kMostSlopes = 1000;
constexpr double kMostOffset = 30;

}  // namespace

ContextModel::ContextModel(ContextCoding coding, const Prior& prior, const Basis* basis,
                           Index varying)
    : coding_(std::move(coding)), scales_(prior.dim()) {
  const PriorGeometry geometry(prior);
  const Anchor* anchor = geometry.anchor();
  // A weight in use keeps its sign, unless a spread that was given reaches past zero.
  const auto keeps_sign = [&](Index j) {
    return geometry.sign_of(j) != 0 ||
           (anchor != nullptr && std::abs(anchor->cost[j]) > 2 * std::max(anchor->spread[j], 0.0));
  };
  const auto add = [&](Index first, Index size) {
    if (anchor != nullptr && (anchor->spread.segment(first, size).array() == 0).any()) return;
    terms_.push_back({first, size, size > 1 || keeps_sign(first)});
  };
  for (std::size_t k = 0; basis != nullptr && k < basis->terms.size(); ++k)
    add(basis->terms[k].first, basis->terms[k].size());
  for (Index j = basis != nullptr ? basis->dim : 0; j < varying; ++j) add(j, 1);
  grow();
}

ContextModel::ContextModel(const Json& saved, Index dim)
    : coding_(saved), scales_(saved["units"], dim) {
  for (const Json& term : saved["terms"].objects()) {
    const Index first = term["first"].integer(0, dim - 1);
    terms_.push_back({first, term["size"].integer(1, dim - first), term["is_factor"].flag()});
  }
  const Index count = coding_.size() * terms();
  saved["terms"].require(count > 0 && count <= kMostSlopes, "from 1 to 1,000 slopes");
  information_ = saved["information"].matrix(count + terms(), count + terms());
  shift_ = saved["shift"].vector(count + terms());
  slopes_.chosen = saved["chosen"].integers(0, count - 1);
  const auto chosen = static_cast<Index>(slopes_.chosen.size());
  slopes_.values = saved["slopes"].vector(chosen, -1e150, 1e150);
  if (chosen > 0) slopes_.covariance = saved["covariance"].matrix(chosen, chosen);
}

Json ContextModel::state() const {
  std::vector<Json> all;
  for (const auto& [first, size, is_factor] : terms_)
    all.emplace_back().set("first", first).set("size", size).set("is_factor", is_factor);
  return coding_.state()
      .set("terms", std::move(all))
      .set("units", scales_.state())
      .set("information", information_)
      .set("shift", shift_)
      .set("chosen", slopes_.chosen)
      .set("slopes", slopes_.values)
      .set("covariance", slopes_.covariance);
}

// Makes room for the evidence on new regressors.
void ContextModel::grow() {
  if (terms_.empty()) throw InputError("every weight is known, so none can depend on the context");
  if (coding_.size() * terms() > kMostSlopes) {
    throw InputError(message("the context has ", coding_.size(), " numbers and categories for ",
                             terms(), " weights, and their product may be at most ", kMostSlopes,
                             "; merge rare categories, or leave a column out"));
  }
  const Index size = (1 + coding_.size()) * terms();
  information_.conservativeResizeLike(Matrix::Zero(size, size));
  shift_.conservativeResizeLike(Vector::Zero(size));
}

Vector ContextModel::offsets_at(const Vector& regressors) const {
  Vector offsets = Vector::Zero(terms());
  for (Index k = 0; k < slopes_.values.size(); ++k) {
    const Index slope = slopes_.chosen[k];
    offsets[slope % terms()] += slopes_.values[k] * regressors[slope / terms()];
  }
  return offsets.cwiseMin(kMostOffset).cwiseMax(-kMostOffset);
}

// For each feature, the weight under which it matters as much as a usual one.
Vector ContextModel::units_of(const Vector& usual) const {
  const Vector scale = scales_.typical();
  return usual.cwiseProduct(scale).stableNorm() / std::sqrt(usual.size()) * scale.cwiseInverse();
}

CostMap ContextModel::map_of(const Vector& offsets, const Vector& usual) const {
  const Vector units = units_of(usual);
  const Vector along = usual.cwiseQuotient(units) / static_cast<double>(usual.size());
  CostMap map{Vector::Ones(usual.size()), Vector::Zero(usual.size()), along.cwiseQuotient(units)};
  if (!map.dual.allFinite()) map.dual.setZero();
  for (Index k = 0; k < terms(); ++k) {
    const auto [first, size, is_factor] = terms_[k];
    if (is_factor) {
      map.factors.segment(first, size).setConstant(std::exp(offsets[k]));
    } else {
      map.offset[first] = offsets[k] * units[first];
    }
  }
  return map;
}

Vector ContextModel::cost_at(const Context& context, const Vector& usual,
                             const Prior& prior) const {
  const Vector cost = map_at(context, usual).cost(usual);
  return prior.contains(cost) ? cost : PriorGeometry(prior).clipped(cost, scales_.typical());
}

Matrix ContextModel::directions(const Vector& cost, const Vector& usual) const {
  const Vector units = units_of(usual);
  Matrix rows = Matrix::Zero(terms(), cost.size());
  for (Index k = 0; k < terms(); ++k) {
    const auto [first, size, is_factor] = terms_[k];
    rows.row(k).segment(first, size) = (is_factor ? cost : units).segment(first, size);
  }
  return rows;
}

Matrix ContextModel::slope_directions(const Vector& regressors, const Vector& cost,
                                      const Vector& usual) const {
  const Matrix of_terms = directions(cost, usual);
  Matrix rows(slopes_.values.size(), usual.size());
  for (Index k = 0; k < rows.rows(); ++k) {
    const Index slope = slopes_.chosen[k];
    rows.row(k) = regressors[slope / terms()] * of_terms.row(slope % terms());
  }
  return rows;
}

Matrix ContextModel::covariance_at(const Context& context, const Vector& usual) const {
  if (!has_effects()) return Matrix::Zero(usual.size(), usual.size());
  const Matrix rows =
      slope_directions(coding_.regressors_of(context), map_at(context, usual).cost(usual), usual);
  return sandwiched(rows.transpose(), slopes_.covariance);
}

std::vector<ContextEffect> ContextModel::effects(const std::vector<std::string>& names,
                                                 const Basis* basis, const Vector& usual,
                                                 double z) const {
  const Vector units = units_of(usual);
  std::vector<ContextEffect> all;
  for (Index k = 0; k < slopes_.values.size(); ++k) {
    const Index place = slopes_.chosen[k] / terms();
    const ContextCoding::Regressor& regressor = coding_.regressors()[place];
    const Term& term = terms_[slopes_.chosen[k] % terms()];
    const double step = coding_.step(place);
    const auto effect_of = [&](double deviations) {
      const double offset =
          step * (slopes_.values[k] + deviations * std::sqrt(std::abs(slopes_.covariance(k, k))));
      return term.is_factor ? std::exp(offset) : offset * units[term.first];
    };
    std::string name = names.empty() ? feature_label(names, term.first) : names[term.first];
    for (std::size_t t = 0; basis != nullptr && t < basis->terms.size(); ++t) {
      if (basis->terms[t].first == term.first && term.size > 1) name = basis->terms[t].name;
    }
    all.push_back({name,
                   coding_.names()[regressor.column],
                   regressor.category,
                   term.is_factor,
                   {effect_of(0), effect_of(-z), effect_of(z)},
                   step});
  }
  return all;
}

void ContextModel::set_scale(const Vector& scale) {
  scales_ = FeatureScales(scale.size());
  scales_.add(scale);
}

void ContextModel::clear_evidence() {
  information_.setZero();
  shift_.setZero();
}

void ContextModel::add_evidence(const Vector& regressors, const Vector& score,
                                const Matrix& information) {
  Vector all(1 + regressors.size());
  all << 1, regressors;
  const Vector pull = score + times(information, offsets_at(regressors));
  for (Index a = 0; a < all.size(); ++a) {
    shift_.segment(a * terms(), terms()) += all[a] * pull;
    for (Index b = a; b < all.size(); ++b)
      information_.block(a * terms(), b * terms(), terms(), terms()) +=
          all[a] * all[b] * information;
  }
}

// The shared offsets are integrated out, and the slopes are taken in the slab's deviations.
Vector ContextModel::refit() {
  const Index count = shift_.size() - terms();
  Vector slabs(count);
  std::vector<Index> columns(count);
  for (Index k = 0; k < count; ++k) {
    slabs[k] = kContext.slab / coding_.step(k / terms());
    columns[k] = coding_.regressors()[k / terms()].column;
  }
  const Matrix root = inverse_root(damped_cholesky(information_.topLeftCorner(terms(), terms()) +
                                                   Matrix::Identity(terms(), terms())));
  const Matrix cross =
      product(root, information_.topRightCorner(terms(), count) * slabs.asDiagonal());
  const Vector shared = times(root, shift_.head(terms()));
  const Matrix own = information_.bottomRightCorner(count, count).selfadjointView<Eigen::Upper>();
  Selection next =
      select_coefficients(slabs.asDiagonal() * own * slabs.asDiagonal() - squared(cross),
                          slabs.cwiseProduct(shift_.tail(count)) - transposed_times(cross, shared),
                          columns, slopes_.chosen);
  if (!next.values.allFinite() || !next.covariance.allFinite()) return Vector::Zero(terms());

  Vector before = Vector::Zero(count);
  before(slopes_.chosen) = slopes_.values;
  const Vector start = before.cwiseQuotient(slabs)(next.chosen);
  const double longest = kContext.slab * (next.values - start).lpNorm<Eigen::Infinity>();
  next.values = start + (next.values - start) / std::max(1.0, longest / kContext.longest_step);
  Vector after = Vector::Zero(count);
  after(next.chosen) = next.values;
  const Vector kept = slabs(next.chosen);
  slopes_ = {next.chosen, next.values.cwiseProduct(kept),
             kept.asDiagonal() * next.covariance * kept.asDiagonal()};
  return transposed_times(root, shared - times(cross, after));
}

void ContextModel::follow_growth(double factor) {
  for (Index k = 0; k < slopes_.values.size(); ++k) {
    if (!terms_[slopes_.chosen[k] % terms()].is_factor) slopes_.values[k] /= factor;
  }
}

ContextModel ContextModel::without_last(const Vector& usual) const {
  ContextModel rest = *this;
  rest.scales_.drop_last();
  rest.follow_growth(rest.units_of(usual.head(usual.size() - 1))[0] / units_of(usual)[0]);
  return rest;
}

void ContextModel::add_context(const Context& context) {
  coding_.add(context, 1);
  grow();
}

// The online Newton step (Hazan, Agarwal and Kale, 2007) on the rival's margin, as a share of all
// that the two actions pay differently. A mistake says that the offsets are off by a fixed move
// along its gradient, give or take as much. The evidence on a slope without effect then has just
// the variance that its information says.
void ContextModel::add_rival(const Context& context, const Vector& difference,
                             const Vector& usual) {
  scales_.add(difference);
  const Vector cost = map_at(context, usual).cost(usual);
  Vector sizes = cost.cwiseAbs();
  Vector signs = cost.cwiseSign();
  const Vector units = units_of(usual);
  for (const Term& term : terms_) {
    if (term.is_factor) continue;
    sizes[term.first] = units[term.first];
    signs[term.first] = 0;
  }
  const double total = difference.cwiseAbs().dot(sizes);
  const double margin = difference.dot(cost) / total;
  const Vector gradient = times(directions(cost, usual),
                                difference - margin * signs.cwiseProduct(difference.cwiseAbs()));
  if (!(margin <= 0) || !std::isnormal(gradient.stableNorm())) return;
  const Vector slope = gradient.stableNormalized() / kContext.move;
  add_evidence(coding_.regressors_of(context), slope, slope.lazyProduct(slope.transpose()));
  refit();
}

void refuse_context(const ContextModel* model) {
  if (model == nullptr)
    throw InputError("this model was learned without a context, and so takes none");
  std::vector<std::string> columns = model->coding().names();
  for (std::string& name : columns) name = in_quotes(name);
  throw InputError(message("the weights may depend on the context (", listed(columns),
                           "), and none was given; pass it as `context`. For a method that has no "
                           "such argument, call it on an estimate's `at(context)`"));
}

}  // namespace cio::detail
