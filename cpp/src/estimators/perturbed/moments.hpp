#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "estimators/options.hpp"
#include "estimators/perturbed/curvature.hpp"
#include "estimators/perturbed/perturbed.hpp"
#include "estimators/prior_model.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// The method of simulated moments, by Newton's steps. It says which costs to solve the plans
/// under, and learns from the answers. It calls no solver itself.
class Moments {
 public:
  struct Start {
    PriorModel model;
    Whitening whitening;  ///< in which the noise on the weights is round, under the identity link
    /// Not zero. Item noise has the size one beside it. Without that noise, and under the identity
    /// link, it has the length one.
    Vector cost;
    bool has_item_noise;
    double solves;          ///< those that are planned
    bool is_prior_learned;  ///< from other decisions, so that the first cost is close already
    double pace = 1;        ///< a factor on each step
    /// For each plan, the number from zero of a cluster of plans that may be alike; or none.
    std::vector<Index> clusters = {};  // NOLINT(*-member-init): a shorter list gets no warning
  };
  /// A cost to solve one plan under.
  struct Probe {
    Index plan;
    Vector cost;
    Vector center;  ///< the same without the noise
    Vector offset;  ///< the noise on its weights, in the coordinates of the steps
  };
  /// What that solve showed.
  struct Visit {
    Probe probe;
    Vector difference;  ///< of the answer from the expert's action
    std::optional<ChangedItems> changed;
  };
  /// A Gaussian on the link's point.
  struct Posterior {
    Vector mean;
    Matrix covariance;
  };

  /// What the plans show of changes in their own costs, along some directions.
  struct Leanings {
    Matrix scores;       ///< a row for each plan, times its weight
    Matrix information;  ///< of a plan of weight one
    Vector weights;
    double bias;  ///< the square of a relative error that no number of plans takes away
  };

  /// There is a weight for each plan. `prior` holds the cone, and must outlive this.
  Moments(Start start, const Prior& prior, Vector weights);

  Probe probe(Index plan, Random& random) { return probe(plan, cost_, random); }
  /// About another `center` of the same size, once the cost is held.
  Probe probe(Index plan, const Vector& center, Random& random);
  /// Moves the cost. A plan with no visit in any step takes no part in the fit.
  void step(const std::vector<Visit>& visits);

  [[nodiscard]] const Vector& cost() const { return cost_; }
  /// Of the features.
  [[nodiscard]] const Vector& scale() const { return model_.scale(); }
  /// Along each row of `directions`, for a regression on the plans' centred `regressors`. Empty if
  /// no answer differed from the expert's action.
  [[nodiscard]] std::optional<Leanings> leanings(const Matrix& directions,
                                                 const Matrix& regressors) const;
  /// From now on, the caller solves each plan under a cost that is further off by its row of
  /// `changes`, and gives its differences as if it did not.
  void shift(const Matrix& changes);
  /// From now on, the cost stays that of `model()`, and each plan is probed about one of its own.
  void hold();
  /// What each expert's plans have shown since, in the whitened coordinates of that model. `owners`
  /// holds each plan's expert. It is empty if no answer differed from the expert's action.
  [[nodiscard]] std::vector<GaussianSite> sites_of(const std::vector<Index>& owners) const;
  [[nodiscard]] double noise() const { return noise_; }

  /// The later steps' average, with the noise and the sandwich covariance.
  [[nodiscard]] Perturbed model() const;
  /// The same average, with the covariance that the model gives it. With item noise both include
  /// the common scale. Empty if no answer differed from the expert's action.
  [[nodiscard]] std::optional<Posterior> posterior() const;
  /// The mean cost of the expert's actions beyond that of the answers.
  [[nodiscard]] double excess() const { return excess_ / std::max(mass_, 1e-300); }

 private:
  struct Expansion;

  [[nodiscard]] bool is_logarithmic() const { return model_.link() == Link::log; }
  [[nodiscard]] double rank() const { return static_cast<double>(whitening_.rank()); }
  [[nodiscard]] double length_of(const Vector& cost) const;
  [[nodiscard]] Matrix frame_at(const Vector& cost) const;
  [[nodiscard]] Vector coordinates_of(const Vector& cost) const;
  [[nodiscard]] Matrix steps_of(const Matrix& changes) const;
  /// One for each coordinate, or under logarithms the signs, since a step moves a weight from zero.
  [[nodiscard]] Vector outward(const Vector& cost) const {
    return is_logarithmic() ? Vector(cost.cwiseSign()) : Vector::Ones(whitening_.rank());
  }
  [[nodiscard]] Vector moved(const Vector& cost, const Vector& step) const;

  void forget(double kept);
  [[nodiscard]] Vector inlier_weights(const std::vector<Visit>& visits);
  void record(const Visit& visit, double inlier, const Matrix& frame);
  [[nodiscard]] Vector visited_weights() const { return (visits_.array() > 0).select(weights_, 0); }

  [[nodiscard]] std::optional<Expansion> expand(const Vector& cost) const;
  [[nodiscard]] Curvature curvature_at(const Expansion& here, const Matrix& scatter) const;
  [[nodiscard]] Matrix residuals(const Expansion& here) const;
  [[nodiscard]] double simulation_share() const;
  [[nodiscard]] double dispersion(const Expansion& here) const;
  [[nodiscard]] double prior_share(const Expansion& here) const;
  void move(const Expansion& here, const Vector& residual, double rate);
  void match_noise(double slowing);

  [[nodiscard]] Matrix later_points() const;
  [[nodiscard]] Matrix modelled_variance(const Expansion& here) const;
  [[nodiscard]] Matrix cluster_sums(const Matrix& rows) const;
  [[nodiscard]] Matrix whitening_of(const Expansion& here, const Matrix& rows,
                                    double freedom) const;
  [[nodiscard]] Matrix whitening_beyond(const Expansion& here, Matrix rows,
                                        const Matrix& regressors) const;
  [[nodiscard]] Matrix variance_of_mean(const Expansion& here) const;
  [[nodiscard]] Matrix point_covariance(const Expansion& here) const;
  [[nodiscard]] Matrix allowing_for_items(const Matrix& covariance, const Expansion& here,
                                          const Vector& cost) const;

  const StepTuning* tuning_;
  PriorModel model_;
  Whitening whitening_;
  const Prior* prior_;
  bool has_item_noise_, is_prior_learned_;
  bool is_shifted_ = false;
  bool is_held_ = false;
  double pace_;
  std::vector<Index> clusters_;
  Vector cost_;
  double most_noise_, noise_;  // on the weights, as a share of the cost's length

  // A row or an entry for each plan.
  Vector weights_, visits_, losses_;
  std::vector<Vector> opposites_;  // of its last draw, if that is to be the next
  Matrix last_costs_, last_differences_, mean_differences_, mean_coordinates_;

  // Sums that forget, under the plans' weights. Matrices are in the features' own units.
  Matrix scatter_, item_scatter_;
  Vector differing_;  // how often each feature differed
  Curvature::Secants secants_;
  double mass_ = 0, moving_ = 0, decisions_ = 0, excess_ = 0;
  double gains_ = 0, gaining_ = 0;  // where the expert beat the answer: how much, and how often
  double gross_ahead_ = 0, gross_behind_ = 0;  // how many gains and losses are gross
  double ahead_ = 0, behind_ = 0;              // the roots of the expert's gains, and of its losses
  double count_ = 0, item_count_ = 0;  // of the terms in the two scatters, without those weights

  Rows path_;  // the link's point after each step
};

}  // namespace cio::detail
