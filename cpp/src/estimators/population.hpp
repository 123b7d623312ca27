#pragma once

#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// What one expert's decisions say about the expert's cost c, as the log likelihood
/// shift'c - c'precision c / 2.
struct GaussianSite {
  explicit GaussianSite(Index dim) : precision(Matrix::Zero(dim, dim)), shift(Vector::Zero(dim)) {}
  /// The one with this `gradient` at `point`.
  GaussianSite(Matrix curvature, const Vector& point, const Vector& gradient);

  Matrix precision;
  Vector shift;
};

/// One expert's cost, given its site and the population.
struct GroupPosterior {
  Vector mean;
  Matrix cov_factor;  ///< R with R'R the covariance
  Vector score;       ///< the site's gradient at the mean
  double log_ratio;   ///< of this density to the population's, at the mean
};

/// A normal distribution of the experts' costs.
class Population {
 public:
  /// The experts differ along the rows of `directions`, at first independently and by these
  /// `spreads`. The mean has the `prior`.
  Population(Vector mean, Matrix directions, const Vector& spreads, GaussianSite prior);

  [[nodiscard]] const Vector& mean() const { return mean_; }
  /// R with R'R the covariance.
  [[nodiscard]] const Matrix& cov_factor() const { return cov_factor_; }
  [[nodiscard]] Vector spread() const { return cov_factor_.colwise().norm(); }
  [[nodiscard]] GroupPosterior member(const GaussianSite& site) const;

  /// Multiplies everyone's cost.
  void scale_by(double factor) {
    mean_ *= factor;
    mixing_ *= factor;
    cov_factor_ *= factor;
  }
  void set_prior(GaussianSite prior) { prior_ = std::move(prior); }
  /// One step toward the population under which the sites are likeliest. Returns R with R'R the
  /// posterior covariance of the mean.
  Matrix refit(const std::vector<GaussianSite>& sites);
  /// The covariance of the mean's estimate, clustered by expert.
  [[nodiscard]] Matrix error(const std::vector<GaussianSite>& sites) const;
  /// How much higher the sites' log likelihood is than under the best single unit cost.
  [[nodiscard]] double gain(const std::vector<GaussianSite>& sites) const;

 private:
  struct Influences;
  [[nodiscard]] Influences influences(const std::vector<GaussianSite>& sites) const;

  Vector mean_;
  GaussianSite prior_;
  Matrix directions_, mixing_, cov_factor_;  // the last is the product of the others
};

/// A population, and a site for each of its experts.
struct HierarchicalFit {
  Population population;
  std::vector<GaussianSite> sites;
};

/// The sandwich (Liang and Zeger, 1986) of an estimate with this `information`, from the `scores`
/// of two or more independent clusters, a row each.
Matrix clustered_covariance(const Matrix& information, const Matrix& scores);

/// A `covariance` that takes decisions as independent, widened in the directions in which the
/// `clustered` one is wider. A few clusters show that one only roughly.
Matrix at_least(const Matrix& covariance, const Matrix& clustered);

/// At least this many `pairs` of opposite rows, whose mean and covariance are a standard normal's.
Matrix normal_points(Index dim, Index pairs);

}  // namespace cio::detail
