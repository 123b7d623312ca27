// Simulated moments. Let x(c) be the features of the solver's answer under c, and e standard
// normal. We seek the c at which the mean over the log of
//
//     r = E h(x(c + s e) - x(c))  -  h(expert - x(c))
//
// has no part across c. With h the identity this is the gradient of the Fenchel-Young loss of a
// perturbed optimizer (Berthet and others, 2020), which is convex and gains nothing from ties. Here
// h gives Cauchy's weight to a move that loses far more than usual, so that gross detours count
// little; it acts on both sides, and so adds no bias where the model holds. For x(c), which only
// sets those weights, the best known action stands in, so a visit takes one solve.
//
// The Hessian H comes from secants. If an observation's answer changes by a when its cost changes
// by y, then -a'y / (|y|^2 / (d - 1)) estimates the trace of H, and a gives the direction. That
// yields Newton's step and the sandwich covariance H^-1 var(r) H^-1. The noise s is matched by the
// mean root of what a move loses.

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "estimators/perturbed/stochastic_approximation.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/robust.hpp"

namespace cio::detail {
namespace {

// Each answer counts by its direction alone, so that a few long detours do not shape the whitening.
Whitening whitening_of(SortedOracle& oracle) {
  oracle.rescale();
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
  return {oracle.scale(), gram.sum(), count};
}

// A Hessian from few secants is mostly noise, and is pulled this share of the way to a round one.
double shrinkage_of(const Whitening& whitening, double secants) {
  const double needed = kNewtonMsm.secants_a_feature * static_cast<double>(whitening.rank());
  return needed / (needed + secants);
}

// A mean that forgets.
template <class T>
struct Running {
  void add(const T& more, double weight, double kept) {
    sum = kept * sum + more;
    total = kept * total + weight;
  }
  [[nodiscard]] T mean() const { return sum / std::max(total, 1e-300); }

  T sum;
  double total = 0;
};

class NewtonMsm final : public StochasticApproximation {
 public:
  NewtonMsm(SortedOracle& oracle, double planned, Random random)
      : StochasticApproximation(oracle, planned, random),
        blind_passes_(std::min(planned / 4, 1.0)),
        model_{Whitening(oracle.scale()), {}, kNewtonMsm.first_noise, {}},
        blind_{Matrix::Zero(oracle.size(), oracle.dim()), Vector::Zero(oracle.size())},
        last_costs_(blind_.differences),
        last_answers_(blind_.differences),
        residuals_(blind_.differences),
        visits_(Vector::Zero(oracle.size())),
        hessian_{Matrix::Zero(oracle.dim(), oracle.dim())},
        mean_hessian_(hessian_),
        centers_(oracle.dim()) {
    guess();
  }

  NewtonMsm(SortedOracle& oracle, double planned, Random random, const Perturbed& start)
      : NewtonMsm(oracle, planned, random) {
    blind_passes_ = 0;
    model_ = start;
    most_noise_ = start.noise;
  }

  [[nodiscard]] Perturbed model() const override {
    Perturbed model = model_;
    if (centers_.size() == 0) return model;
    const Matrix later = centers_.view().bottomRows((centers_.size() + 1) / 2);
    const Vector mean = later.colwise().mean();
    if (const Vector center = model.whitening.normalized(mean); !center.isZero(0))
      model.center = center;
    model.signal = signal(model);

    const auto rank = static_cast<double>(model.whitening.rank());
    const Vector weights = (visits_.array() > 0).select(oracle().weights(), 0);
    const double total = weights.sum();
    const Matrix inverse = inverse_of(model, mean_hessian_.mean(), secants_ / 2);
    if (inverse.rows() == 0 || total <= rank) return model;
    const Matrix whitening = product(inverse, model.whitening.basis());
    const Vector sizes = (weights / total / (total - rank)).cwiseSqrt();
    const Matrix errors =
        product(inner_products(sizes.asDiagonal() * residuals_, whitening), whitening);
    const Matrix scatter = later.rowwise() - mean.transpose();
    const double correlated =
        std::min(kNewtonMsm.correlated_steps, static_cast<double>(later.rows()));
    model.covariance = squared(errors) + squared(scatter) * correlated / std::pow(later.rows(), 2);
    return model;
  }

 private:
  // The sums of one batch, under the observations' weights.
  struct Sums {
    Vector residual;
    Matrix secants;  // rows whose outer products add up to the Hessian
    double weight = 0, secant_weight = 0;
    double simulated = 0, shown = 0;  // the roots of the losses
    double behind = 0;                // the expert's loss less the simulated one
    double moving = 0;
  };

  void step(const std::vector<Index>& members) override {
    if (passes() < blind_passes_) {
      look_around(members);
      return;
    }
    Matrix draws = antithetic_draws(members).leftCols(model_.whitening.rank());
    const Vector along = model_.whitening.coordinates(model_.center);
    if (model_.whitening.rank() > 1) add_outer(draws, -1, times(draws, along), along);
    const Matrix costs = model_.costs(draws);
    const Decisions made = oracle().solve(members, costs);
    const double share = static_cast<double>(members.size()) / static_cast<double>(oracle().size());
    const double kept = std::exp(-std::max(share, 0.25) / kNewtonMsm.memory);
    const Sums sums = compare(members, costs, made, kept);
    if (sums.weight > 0) move(sums, kept);
  }

  // The first answers are to random costs. They show the features' scales and correlations.
  void look_around(const std::vector<Index>& members) {
    Matrix costs(members.size(), oracle().dim());
    for (Index k = 0; k < costs.rows(); ++k) {
      costs.row(k) = random().normals(costs.cols()).cwiseQuotient(oracle().scale());
    }
    const Decisions made = oracle().solve(members, costs);
    blind_.differences(members, Eigen::all) = made.differences;
    blind_.weights(members) = made.weights;
    model_.whitening = whitening_of(oracle());
    guess();
  }

  // The expert's action beats those answers in about the direction of its own cost.
  void guess() {
    const PriorGeometry prior(oracle().prior());
    const MatrixView basis = model_.whitening.basis();
    Vector lead = transposed_times(
        basis,
        transposed_times(unit_rows(inner_products(blind_.differences, basis)), blind_.weights));
    if (prior.anchor() != nullptr && !prior.anchor()->cost.isZero(0)) {
      lead = model_.whitening.normalized(lead) + model_.whitening.normalized(prior.anchor()->cost);
    }
    lead = prior.playable(lead, oracle().scale());
    if (model_.whitening.normalized(lead).isZero(0)) model_.whitening = Whitening(oracle().scale());
    model_.center = model_.whitening.normalized(lead);
  }

  Sums compare(const std::vector<Index>& members, const Matrix& costs, const Decisions& made,
               double kept) {
    const Vector cost = PriorGeometry(oracle().prior()).clipped(model_.center, oracle().scale());
    Matrix own(costs.rows(), costs.cols());
    for (Index k = 0; k < own.rows(); ++k) own.row(k) = oracle().best_known(members[k], cost);
    const Vector losses = times(made.differences - own, cost).cwiseMax(0);
    loss_.add(made.weights.dot(losses),
              made.weights.dot((losses.array() > 1e-12).cast<double>().matrix()), kept);
    const double gross = loss_.sum > 0 ? gross_loss(losses, -times(own, cost), made.weights) : 1;
    const auto cauchy = [&](const Vector& move) { return cauchy_weight(move.dot(cost), gross); };

    Sums sums{Vector::Zero(cost.size()), Matrix::Zero(costs.rows(), cost.size())};
    for (Index k = 0; k < own.rows(); ++k) {
      const Index i = members[k];
      const double weight = made.weights[k];
      if (weight == 0) continue;
      const Vector move = made.differences.row(k) - own.row(k);
      const Vector expert = -own.row(k);
      const Vector residual = cauchy(move) * move - cauchy(expert) * expert;
      sums.weight += weight;
      sums.residual += weight * residual;
      sums.simulated += weight * std::sqrt(cauchy(move) * losses[k]);
      sums.shown += weight * std::sqrt(cauchy(expert) * std::max(expert.dot(cost), 0.0));
      sums.behind += weight * (expert.dot(cost) - losses[k]);
      sums.moving += move.isZero(0) ? 0 : weight;
      if (visits_[i] > 0) {
        const Vector last = last_answers_.row(i) - own.row(k);
        sums.secants.row(k) = std::sqrt(weight) * secant(cauchy(move) * move - cauchy(last) * last,
                                                         costs.row(k) - last_costs_.row(i));
        sums.secant_weight += weight;
      }
      last_costs_.row(i) = costs.row(k);
      last_answers_.row(i) = made.differences.row(k);
      residuals_.row(i) += 2 / (++visits_[i] + 1) * (residual.transpose() - residuals_.row(i));
    }
    return sums;
  }

  // The loss at which a move counts half. It falls as the expert has more gross losses than the
  // model, since those are then outliers, unless the model's noise is at its limit.
  double gross_loss(const Vector& simulated, const Vector& shown, const Vector& weights) {
    if (model_.noise > 0.9 * kMostNoise) return kNewtonMsm.gross_loss * loss_.mean();
    const auto tail = [&](const Vector& losses) {
      const Eigen::ArrayXd squares =
          (losses.cwiseMax(0) / (kNewtonMsm.gross_loss * loss_.mean())).array().square();
      return weights.dot((squares / (1 + squares)).matrix());
    };
    simulated_tail_.add(tail(simulated), weights.sum(), 1 - averaging_rate());
    shown_tail_.add(tail(shown), weights.sum(), 1 - averaging_rate());
    const double ratio = (simulated_tail_.mean() + kNewtonMsm.slight_tail) /
                         (shown_tail_.mean() + kNewtonMsm.slight_tail);
    return std::clamp(kNewtonMsm.gross_loss * ratio, kNewtonMsm.gross_loss / 6,
                      2 * kNewtonMsm.gross_loss) *
           loss_.mean();
  }

  [[nodiscard]] Vector secant(const Vector& answer, const Vector& cost) const {
    const double freedom = std::max(static_cast<double>(model_.whitening.rank() - 1), 1.0);
    const double square = freedom * std::max(-answer.dot(cost), 0.0) /
                          (times(model_.whitening.basis(), answer).squaredNorm() *
                           model_.whitening.coordinates(cost).squaredNorm());
    return (std::isfinite(square) ? std::sqrt(square) : 0) * answer;
  }

  void move(const Sums& sums, double kept) {
    const Matrix curvature = squared(sums.secants);
    hessian_.add(curvature, sums.secant_weight, kept);
    mean_hessian_.add(curvature, sums.secant_weight, 1 - 1 / (steps() + 1));
    const auto found = static_cast<double>((sums.secants.array() != 0).rowwise().any().count());
    secants_ += found;
    recent_secants_ = kept * recent_secants_ + found;
    simulated_.add(sums.simulated, sums.weight, kept);
    shown_.add(sums.shown, sums.weight, kept);
    moving_.add(sums.moving, sums.weight, kept);
    behind_.add(sums.behind, sums.weight, 1 - averaging_rate());

    const double slowing = std::sqrt(1 + static_cast<double>(centers_.size()) / 4);
    // A factorisation takes time in the cube of the rank, so a large one serves several steps.
    if (inverse_.rows() == 0 ||
        centers_.size() % std::min<Index>(1 + inverse_.cols() / 50, 4) == 0) {
      inverse_ = inverse_of(model_, hessian_.mean(), recent_secants_);
    }
    const Vector gradient = times(model_.whitening.basis(), sums.residual) / sums.weight;
    model_.center =
        model_.whitening.step(model_.center, inverse_, kNewtonMsm.first_rate / slowing * gradient,
                              model_.noise, oracle().prior(), kLeeway * model_.deviation());
    centers_.append(model_.center);

    double ratio = simulated_.sum > 0 ? shown_.sum / simulated_.sum : 2;
    if (moving_.mean() < kNewtonMsm.least_moving) ratio = std::max(ratio, 1.5);
    const double factor = std::clamp(std::pow(ratio, kNewtonMsm.noise_rate / slowing),
                                     kNewtonMsm.most_noise_fall, kNewtonMsm.most_noise_rise);
    model_.noise = std::clamp(model_.noise * factor, kLeastNoise, most_noise_);
  }

  // Until there are secants, the Hessian is taken as round. Its trace is then what the simulated
  // moves lose, over the variance of the noise.
  [[nodiscard]] Matrix inverse_of(const Perturbed& model, const Matrix& hessian,
                                  double secants) const {
    const MatrixView basis = model.whitening.basis();
    Matrix curvature = inner_products(product(basis, hessian), basis);
    if (secants == 0) {
      curvature.diagonal().setConstant(2 * loss_.mean() * moving_.mean() /
                                       std::pow(model.noise, 2));
    }
    return model.whitening.inverse_across(model.center, curvature,
                                          shrinkage_of(model.whitening, secants));
  }

  // The lead is how much more the answers to random costs cost than the expert's actions. The cost
  // was fitted to make it large, so by chance alone its square is its variance times a chi-square
  // with `rank` degrees of freedom. That mean plus two deviations is taken off.
  [[nodiscard]] double signal(const Perturbed& model) const {
    const double total = blind_.weights.sum();
    if (total == 0) return 1;
    const Vector leads = times(blind_.differences, model.center);
    const double lead = leads.dot(blind_.weights) / total;
    const double variance =
        (leads.array() - lead).square().matrix().dot(blind_.weights) / (total * total);
    const auto rank = static_cast<double>(model.whitening.rank());
    const double square = lead * std::abs(lead) - (rank + 2 * std::sqrt(2 * rank)) * variance;
    return square > 0 ? std::sqrt(square) / (lead + std::max(behind_.mean(), 0.0)) : 0;
  }

  double blind_passes_;
  double most_noise_ = kMostNoise;
  Perturbed model_;
  Decisions blind_;
  Matrix last_costs_, last_answers_, residuals_;  // a row for each observation
  Vector visits_;
  Running<Matrix> hessian_, mean_hessian_;   // in the features' own units
  double secants_ = 0, recent_secants_ = 0;  // the numbers of those that were not zero
  Running<double> loss_{0}, simulated_{0}, shown_{0}, moving_{0}, behind_{0};
  Running<double> simulated_tail_{0}, shown_tail_{0};
  Matrix inverse_;
  Rows centers_;
};

}  // namespace

std::unique_ptr<StochasticApproximation> newton_msm(SortedOracle& oracle, double planned,
                                                    Random random) {
  return std::make_unique<NewtonMsm>(oracle, planned, random);
}

std::unique_ptr<StochasticApproximation> newton_msm_from(const Perturbed& start,
                                                         SortedOracle& oracle, double planned,
                                                         Random random) {
  return std::make_unique<NewtonMsm>(oracle, planned, random, start);
}

}  // namespace cio::detail
