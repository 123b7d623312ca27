// The posterior after comparisons, by expectation propagation (Minka, 2001). The expert prefers its
// action to a rival with the difference g with the probability
//
//     e + (1 - 2 e) Phi(g'c / (s n)),
//
// for a share e of slips and the noise s. The size n is mostly that of the terms c_j g_j in a usual
// comparison, so a small difference is harder to judge. On logarithms, g'c gives way to the margin
// of coordinates.hpp, which is made linear about the mean again in each sweep. The noise is
// the posterior mean of log s, under the likelihood of each answer given all the others.
//
// A filter would see each answer once. People's first answers are then read under the wrong noise
// and scales, which left several times the regret after forty questions.

#include "filters/comparisons.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

using Array = Eigen::ArrayXd;

// The rows are the comparisons, and then those of the prior's cone, which have no noise.
class Propagation {
 public:
  Propagation(const CostGaussian& before, Matrix rows, const std::vector<Index>& kinds)
      : before_(&before),
        kinds_(&kinds),
        rows_(std::move(rows)),
        precisions_(Array::Zero(rows_.rows())),
        shifts_(precisions_),
        point_(before.mean) {}

  Comparisons::Posterior run() {
    for (int sweep = 0; sweep < kComparisons.sweeps; ++sweep) {
      linearize();
      find_cavities();
      if (sweep >= 2) learn_noise();
      match_moments();
    }
    return {{before_->coordinates, point_, product(cov_factor_, before_->cov_factor)}, noise_};
  }

 private:
  [[nodiscard]] Index count() const { return static_cast<Index>(kinds_->size()); }
  [[nodiscard]] Comparisons::Kind kind(Index i) const {
    return static_cast<Comparisons::Kind>((*kinds_)[i]);
  }
  // The likelihood of a margin of z deviations is in proportion to this floor plus Phi(z).
  [[nodiscard]] double floor(Index i) const {
    if (i >= count()) return 1e-12;
    if (kind(i) == Comparisons::Kind::accepted)
      return kComparisons.unchecked / (1 - kComparisons.unchecked);
    return kComparisons.slips / (1 - 2 * kComparisons.slips);
  }

  // Each margin becomes offset + slope'x, for the x that was standard normal before.
  void linearize() {
    const bool is_linear = !before_->coordinates.is_logarithmic();
    const Vector cost = before_->coordinates.scaled_at(point_);
    Vector sizes = cost.cwiseAbs();
    if (is_linear) sizes += before_->cov_factor.colwise().norm();
    const Array squares = (rows_ * sizes.asDiagonal()).rowwise().squaredNorm();
    const double usual = count() > 0 ? squares.head(count()).mean() : 0;
    spreads_ = kComparisons.own_size * squares + usual / static_cast<double>(cost.size());
    spreads_.tail(rows_.rows() - count()) = 0;
    Matrix gradients = rows_;
    offsets_ = times(rows_, before_->mean);
    for (Index i = 0; !is_linear && i < rows_.rows(); ++i) {
      const auto margin = log_margin(rows_.row(i), cost);
      gradients.row(i) = margin ? margin->gradient : Vector::Zero(cost.size());
      offsets_[i] = margin ? margin->value + margin->gradient.dot(before_->mean - point_) : 0;
      spreads_[i] /= margin ? std::pow(rows_.row(i).cwiseAbs().dot(sizes) / 2, 2) : 1;
    }
    slopes_ = inner_products(gradients, before_->cov_factor);
  }

  // Moves to the Gaussian that the sites give, and leaves out each site in turn.
  void find_cavities() {
    Matrix information = squared(precisions_.sqrt().matrix().asDiagonal() * slopes_);
    information.diagonal().array() += 1;
    const Matrix info_factor = damped_cholesky(std::move(information));
    const Vector x = cholesky_solve(
        info_factor, transposed_times(slopes_, (shifts_ - precisions_ * offsets_).matrix()));
    point_ = before_->mean + transposed_times(before_->cov_factor, x);
    cov_factor_ = inverse_root(info_factor);
    const Array own = inner_products(slopes_, cov_factor_).rowwise().squaredNorm();
    const Array left = (1 - own * precisions_).max(1e-9);
    variances_ = own / left;
    means_ = (offsets_ + times(slopes_, x).array() - own * shifts_) / left;
  }

  void learn_noise() {
    const Array logarithms = Array::LinSpaced(9, std::log(kComparisons.least_noise), 0);
    Array scores =
        -((logarithms - std::log(kComparisons.usual_noise)) / kComparisons.noise_deviation)
             .square() /
        2;
    for (Index i = 0; i < count(); ++i) {
      if (kind(i) != Comparisons::Kind::preferred || !std::isnormal(variances_[i])) continue;
      const Array z = means_[i] * (variances_[i] + (2 * logarithms).exp() * spreads_[i]).rsqrt();
      for (Index k = 0; k < z.size(); ++k)
        scores[k] += std::log(floor(i) + std::exp(log_normal_below(z[k])));
    }
    const Array shares = (scores - scores.maxCoeff()).exp();
    noise_ = std::exp((shares * logarithms).sum() / shares.sum());
  }

  // All sites move at once, so each goes only half way.
  void match_moments() {
    for (Index i = 0; i < rows_.rows(); ++i) {
      const double noise = std::sqrt(noise_ * noise_ * spreads_[i] +
                                     kComparisons.least_width * slopes_.row(i).squaredNorm());
      const HalfSpace cut(means_[i], variances_[i], noise, floor(i), 0.01);
      const bool counts = std::isnormal(variances_[i]) && std::isfinite(cut.shift);
      precisions_[i] = counts ? (precisions_[i] + cut.precision) / 2 : 0;
      shifts_[i] = counts ? (shifts_[i] + cut.shift) / 2 : 0;
    }
  }

  const CostGaussian* before_;
  const std::vector<Index>* kinds_;
  Matrix rows_;
  Array precisions_, shifts_;  // of the sites
  Vector point_;
  Matrix slopes_, cov_factor_;
  Array offsets_, spreads_;  // the latter are the squares of n
  Array means_, variances_;  // of each margin, without its own site
  double noise_ = kComparisons.usual_noise;
};

}  // namespace

CostGaussian CostGaussian::within(const Prior& prior, Coordinates coordinates) {
  const Marginals marginals = Marginals::of(prior, coordinates);
  return {std::move(coordinates), marginals.mean, marginals.deviations.asDiagonal()};
}

Vector CostGaussian::cost() const {
  if (!coordinates.is_logarithmic()) return coordinates.cost_at(mean);
  return coordinates.cost_at(mean + cov_factor.colwise().squaredNorm().transpose() / 2);
}

Vector CostGaussian::draw(Random& random) const {
  return coordinates.cost_at(mean + transposed_times(cov_factor, random.normals(mean.size())));
}

Comparisons::Comparisons(const Json& saved, Index dim)
    : differences_(saved["differences"].rows(dim)), kinds_(saved["kinds"].integers(0, 2)) {
  saved["differences"].require((differences_.array().abs() <= 2 * kLargest).all() &&
                                   static_cast<Index>(kinds_.size()) == size(),
                               "a row of moderate size for each of the kinds");
}

Json Comparisons::state() const {
  return Json().set("differences", differences_).set("kinds", kinds_);
}

// A tie counts as a preference each way. An accepted action may never have been looked at, so such
// rows are the first to go once they are the greater part.
void Comparisons::add(const Vector& difference, Kind kind) {
  constexpr auto kAccepted = static_cast<Index>(Kind::accepted);
  for (int side = 0; side < (kind == Kind::tied ? 2 : 1); ++side) {
    if (size() < kComparisons.most_kept) {
      differences_.conservativeResize(size() + 1, Eigen::NoChange);
    } else {
      const bool abound = 2 * std::count(kinds_.begin(), kinds_.end(), kAccepted) > size();
      const auto old = abound ? std::find(kinds_.begin(), kinds_.end(), kAccepted) : kinds_.begin();
      for (Index i = old - kinds_.begin(); i + 1 < size(); ++i)
        differences_.row(i) = differences_.row(i + 1);
      kinds_.erase(old);
    }
    differences_.row(size() - 1) = (side == 0 ? 1 : -1) * difference;
    kinds_.push_back(static_cast<Index>(kind));
  }
}

Comparisons::Posterior Comparisons::posterior(const CostGaussian& before,
                                              const Prior& prior) const {
  const PriorGeometry geometry(prior);
  Rows rows(differences_);
  if (!before.coordinates.is_logarithmic() || geometry.signs() == nullptr)
    rows.append_all(geometry.rows());
  if (rows.size() == 0) return {before, kComparisons.usual_noise};
  return Propagation(before, rows.view() * before.coordinates.scale.cwiseInverse().asDiagonal(),
                     kinds_)
      .run();
}

}  // namespace cio::detail
