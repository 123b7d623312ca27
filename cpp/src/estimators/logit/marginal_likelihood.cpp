// A cost can explain a short log by luck, which a Bayes factor shows. With a Gaussian prior on the
// cost, an optimal expert gives the log the probability
//
//     (the mass of the cone of its cuts)  x  (the product of 1 / k over all decisions),
//
// where k alternatives have the features of the expert's action.
// A logit gives it its likelihood, integrated by Laplace's method and averaged over a few lengths
// of the coefficients.

#include "estimators/logit/marginal_likelihood.hpp"

#include <array>
#include <cmath>

#include "estimators/logit/logit.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// From near chance to an error in a few dozen decisions, with the features in like units.
constexpr std::array kLogitLengths{0.5, 2.0, 8.0, 32.0};
constexpr Index kLogitDraws = 64;

// The prior's cone is taken into account one row at a time.
double laplace(const LogitFit& fit, double ridge, const Prior& prior, const Vector& scale) {
  const Vector mode = fit.logit.coefficients.cwiseProduct(scale);
  double sum = fit.log_likelihood - ridge * mode.squaredNorm() / 2 -
               (fit.info_factor.diagonal().array().abs() / std::sqrt(ridge)).log().sum();
  const Matrix rows = scaled_rows(PriorGeometry(prior).rows(), scale);
  const Matrix spread = inner_products(rows, inverse_root(fit.info_factor));
  for (Index k = 0; k < rows.rows(); ++k) {
    if (!rows.row(k).isZero(0))
      sum += log_normal_below(rows.row(k).dot(mode) / spread.row(k).norm());
  }
  return sum;
}

}  // namespace

BayesFactor bayes_factor(const std::vector<ChoiceSet>& choice_sets, const Section& section,
                         const Prior& prior, const Vector& scale) {
  const Index dim = scale.size();
  std::vector<LogitFit> fits;
  Eigen::ArrayXd logs(kLogitLengths.size());
  Logit start{Vector::Zero(dim)};
  for (const double length : kLogitLengths) {
    const double ridge = static_cast<double>(dim) / (length * length);
    fits.push_back(LogitSolver(prior, scale, Penalty(Vector::Constant(dim, ridge)))
                       .maximize(choice_sets, start, 1e-2));
    start = fits.back().logit;
    logs[static_cast<Index>(fits.size()) - 1] = laplace(fits.back(), ridge, prior, scale);
  }
  const Eigen::ArrayXd shares = (logs - logs.maxCoeff()).exp();
  const double log_mass = section.dim() > 0 ? posterior_of(section).log_mass() : 0;
  double copies = 0;
  for (const ChoiceSet& choice_set : choice_sets)
    copies += choice_set.weight * std::log(static_cast<double>(choice_set.copies));
  BayesFactor erring{logs.maxCoeff() + std::log(shares.mean()) - log_mass + copies,
                     Matrix(kLogitDraws, dim)};
  Random random(0);
  double below = 0;
  for (Index k = 0, draw = 0; k < shares.size(); ++k) {
    below += shares[k] / shares.sum();
    const Matrix cov_factor = inverse_root(fits[k].info_factor);
    for (; draw < kLogitDraws && static_cast<double>(draw) + 0.5 < below * kLogitDraws; ++draw) {
      const Vector offset = transposed_times(cov_factor, random.normals(dim)).cwiseQuotient(scale);
      erring.coefficients.row(draw) =
          PriorGeometry(prior).clipped(fits[k].logit.coefficients + offset, scale);
    }
  }
  return erring;
}

}  // namespace cio::detail
