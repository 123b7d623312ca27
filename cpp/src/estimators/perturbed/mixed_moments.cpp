// The simulated moments of moments.cpp, for experts who differ. Each round solves a problem
// about a cost drawn from its expert's posterior, which makes it a stochastic form of
// mixed_logit.cpp.
//
// There is no likelihood, so a quasi-likelihood stands in (Wedderburn, 1974). With u and d the
// moves under opposite perturbations and x the expert's, an observation has the residual r = (u +
// d) / 2 - x, and C = (u - d)(u - d)' says in which directions it is informative. Its score is a M
// r and its information a^2 C. Over the whole log, the matrix M gives the scores just that
// variance, so that experts who are alike show no spread, and the number a gives them that slope.
//
// Decisions show only the direction of a cost. A weak term in each site holds its length near one.

#include "estimators/perturbed/mixed_moments.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "estimators/penalty.hpp"
#include "estimators/perturbed/antithetic_residuals.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

void remove_along(const Matrix& units, Matrix& rows) {
  rows -= rows.cwiseProduct(units).rowwise().sum().asDiagonal() * units;
}

// A running mean of the log's moments, from which a and M follow.
class QuasiLikelihood {
 public:
  explicit QuasiLikelihood(Index rank)
      : variance_(Matrix::Zero(rank, rank)), reach_(variance_), slope_(variance_) {}

  // `draws` are the perturbations over their variance. Stein's identity gives the slope.
  void add(const AntitheticResiduals& moves, const Matrix& draws, const Vector& shares,
           double rate) {
    const auto blend = [&](Matrix& mean, const Matrix& left, const Matrix& right) {
      const Matrix moment = product(Matrix(left.transpose() * shares.asDiagonal()), right);
      mean += rate * ((moment + moment.transpose()) / 2 - mean);
    };
    const Matrix gaps = moves.down - moves.up;
    blend(variance_, moves.expert, moves.expert - (moves.up + moves.down) / 2);
    blend(reach_, gaps, gaps);
    blend(slope_, gaps, draws / 2);
  }

  // The transpose of a M, and a.
  [[nodiscard]] std::pair<Matrix, double> factors() const {
    const auto rank = static_cast<double>(reach_.rows());
    const double reach = reach_.trace() / rank;
    if (!std::isnormal(reach)) return {reach_, 0};
    // An expert who never strays still leaves an uncertainty as wide as the noise.
    const Matrix variance = variance_.trace() > reach_.trace() / 8 ? variance_ : reach_ / 8;
    const double floor = kMixedMoments.least_eigenvalue;
    const Matrix whitening = product(power_of(variance, -0.5, floor * variance.trace() / rank),
                                     power_of(reach_, 0.5, floor * reach));
    const double a = std::max(whitening.cwiseProduct(slope_).sum(), 0.0) / reach_.trace();
    return {a * whitening, a};
  }

 private:
  Matrix variance_, reach_, slope_;
};

// From the pooled cost no gradient leads to its opposite. So an expert who clearly does worse under
// it than random costs do starts in the direction in which it beats them.
HierarchicalFit start_of(SortedOracle& oracle, const Perturbed& pooled,
                         const std::vector<Index>& owners, Index count, const Basis* basis,
                         Random& random) {
  const Index rank = pooled.whitening.rank();
  const Vector center = pooled.whitening.coordinates(pooled.center);
  const Matrix blind = inner_products(random_answers(oracle, random), pooled.whitening.basis());
  Matrix starts = Matrix::Zero(count, rank);
  Vector squares = Vector::Zero(count);
  for (Index t = 0; t < oracle.size(); ++t) {
    starts.row(owners[t]) += oracle.weights()[t] * blind.row(t);
    squares[owners[t]] += oracle.weights()[t] * std::pow(blind.row(t).dot(center), 2);
  }
  const double variance = std::pow(std::max(pooled.noise, 0.1), 2) / static_cast<double>(rank);
  // Inside a prior, detours alone can put an expert behind all costs that it allows.
  const auto is_allowed = [&](const Vector& lead) {
    const Vector cost = transposed_times(pooled.whitening.basis(), lead);
    const Vector held = PriorGeometry(oracle.prior()).clipped(cost, oracle.scale());
    return pooled.whitening.coordinates(held).dot(lead) > kMixedMoments.allowed_cosine;
  };
  std::vector<GaussianSite> sites;
  for (Index i = 0; i < count; ++i) {
    const bool opposes =
        starts.row(i).dot(center) < -kMixedMoments.opposing_lead * std::sqrt(squares[i]);
    const Vector lead = starts.row(i).normalized();
    starts.row(i) = opposes && is_allowed(lead) ? lead : center;
    sites.emplace_back(Matrix::Identity(rank, rank) / variance, starts.row(i), Vector::Zero(rank));
  }
  const Vector mean = starts.colwise().mean();
  const Vector scatter = (starts.rowwise() - mean.transpose()).array().square().colwise().mean();
  GaussianSite prior = pooled.prior.value_or(GaussianSite(rank));
  prior.precision.diagonal().array() += 1e-3;
  if (basis == nullptr)
    return {{mean, Matrix::Identity(rank, rank), (scatter.array() + variance).sqrt(), prior},
            sites};
  const Matrix lines = lines_of(basis, oracle.scale()) * oracle.scale().cwiseInverse().asDiagonal();
  Matrix directions(lines.rows(), rank);
  for (Index k = 0; k < lines.rows(); ++k)
    directions.row(k) = pooled.whitening.coordinates(lines.row(k)).normalized();
  const double spread =
      std::sqrt((scatter.array() + variance).sum() / static_cast<double>(lines.rows()));
  return {{mean, directions, Vector::Constant(lines.rows(), spread), prior}, sites};
}

class Mixer {
 public:
  Mixer(SortedOracle& oracle, const std::vector<Index>& owners, MixedMoments& fit, Random& random)
      : oracle_(&oracle),
        owners_(&owners),
        fit_(&fit),
        random_(&random),
        quasi_(fit.model.whitening.rank()) {}

  // The sites move the share `rate` of the way to what this round shows.
  void play_round(double rate) {
    auto& [population, sites] = fit_->mixture;
    members_.clear();
    for (const GaussianSite& site : sites) members_.push_back(population.member(site));
    Perturbed& model = fit_->model;
    Matrix centers(oracle_->size(), model.whitening.rank());
    Matrix draws(oracle_->size(), model.whitening.rank());
    Matrix costs(oracle_->size(), oracle_->dim());
    for (Index t = 0; t < oracle_->size(); ++t) {
      centers.row(t) = draw_center((*owners_)[t]);
      costs.row(t) = fit_->cost_at(centers.row(t));
      draws.row(t) = random_->normals(draws.cols());
    }
    remove_along(centers, draws);
    const Matrix noise = model.deviation() * product(draws, model.whitening.basis());
    AntitheticResiduals moves(*oracle_, model.whitening, costs, noise);
    for (Matrix* rows : {&moves.up, &moves.down, &moves.expert}) remove_along(centers, *rows);
    quasi_.add(moves, draws / model.deviation(), oracle_->shares(), rate);
    const auto [scoring, factor] = quasi_.factors();
    blend(product((moves.up + moves.down) / 2 - moves.expert, scoring),
          factor * (moves.up - moves.down), rate);
    const double change = std::clamp(std::pow(moves.noise_ratio, 1.5 * rate), 0.6, 1.5);
    model.noise = std::clamp(model.noise * change, kMixedMoments.least_own_noise, kMostNoise);
  }

 private:
  [[nodiscard]] Vector draw_center(Index expert) const {
    const GroupPosterior& member = members_[expert];
    const Vector offset =
        transposed_times(member.cov_factor, random_->normals(member.cov_factor.rows()));
    return (member.mean + offset).normalized();
  }

  // An observation's information is the outer product of its row of `roots`.
  void blend(const Matrix& scores, const Matrix& roots, double rate) {
    std::vector sums(members_.size(), GaussianSite(scores.cols()));
    for (Index t = 0; t < oracle_->size(); ++t) {
      GaussianSite& sum = sums[(*owners_)[t]];
      add_outer(sum.precision, oracle_->weights()[t], roots.row(t), roots.row(t));
      sum.shift += oracle_->weights()[t] * scores.row(t);
    }
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const Vector& mean = members_[i].mean;
      const Vector along = mean.normalized();
      const Matrix radial = along * along.transpose();
      const Matrix across = Matrix::Identity(mean.size(), mean.size()) - radial;
      const GaussianSite fresh(product(product(across, sums[i].precision), across) +
                                   kMixedMoments.length_precision * radial,
                               along, times(across, sums[i].shift));
      GaussianSite& site = fit_->mixture.sites[i];
      site.precision += rate * (fresh.precision - site.precision);
      site.shift += rate * (fresh.shift - site.shift);
    }
  }

  SortedOracle* oracle_;
  const std::vector<Index>* owners_;
  MixedMoments* fit_;
  Random* random_;
  QuasiLikelihood quasi_;
  std::vector<GroupPosterior> members_;
};

}  // namespace

Vector MixedMoments::cost_at(const Vector& coordinates) const {
  return model.center + transposed_times(model.whitening.basis(),
                                         coordinates - model.whitening.coordinates(model.center));
}

MixedMoments mix_moments(SortedOracle& oracle, Perturbed pooled, const std::vector<Index>& owners,
                         Index count, Index rounds, const Basis* basis, Random& random) {
  oracle.batch().evaluator().expect("fitting each expert",
                                    (4 + 3 * rounds) * oracle.batch().queries());
  HierarchicalFit start = start_of(oracle, pooled, owners, count, basis, random);
  MixedMoments fit{std::move(pooled), std::move(start), false};
  Perturbed& model = fit.model;
  auto& [population, sites] = fit.mixture;
  Mixer mixer(oracle, owners, fit, random);
  for (Index round = 0; round < rounds; ++round) {
    Monitor::poll();
    // A short memory while the fit settles, and then the mean of the rounds that are left.
    const Index memory = std::max(std::min<Index>(round + 1, 3), round + 4 - rounds / 2);
    mixer.play_round(1 / static_cast<double>(memory));
    for (int pass = 0; pass < 2; ++pass) population.refit(sites);
  }
  model.center = fit.cost_at(population.mean());
  model.covariance =
      sandwiched(Matrix(model.whitening.basis().transpose()), population.error(sites));
  model.signal = 1;
  // In simulations, experts who are alike gain less than this nine times in ten.
  const double chance = 1 + 2 * static_cast<double>(population.cov_factor().rows() - 1) *
                                std::min(static_cast<double>(count) / 10, 1.0);
  fit.differ = population.gain(sites) > chance;
  return fit;
}

}  // namespace cio::detail
