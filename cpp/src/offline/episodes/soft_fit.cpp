// Maximum likelihood for the logit over soft values (see problems/soft_values.cpp). To first order
// about the coefficients b, an action's value is F'b + H. F holds the totals of the features that
// follow it under b's own policy, and H that of the log probabilities. The steps are thus a plain
// logit with the offsets H. We fit that, read the steps again, and repeat: the nested
// pseudo-likelihood of Aguirregabiria and Mira (2002). Where it settles, the plain logit has the
// true likelihood's gradient and its Fisher information, and so gives its standard errors.
//
// The likelihood is not concave, but it is smooth while b is short. So b starts as short as it can
// be, and at most doubles in a round. A step is halved until the true likelihood gains.

#include "offline/episodes/soft_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/logit.hpp"
#include "filters/gaussian.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fits/options.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {
namespace {

// The steps, and the other decisions that list their alternatives. `steps` must outlive this.
class ListedSteps {
 public:
  explicit ListedSteps(const StepDataset& steps) : oracle_(steps.observations, weights_of(steps)) {}
  [[nodiscard]] const std::vector<ChoiceSet>& sets() const { return sets_; }
  [[nodiscard]] Vector scale() const { return oracle_.scale(); }

 private:
  static Vector weights_of(const StepDataset& steps) {
    Vector weights = checked_weights(steps.options.sample_weight, steps.observations.size());
    weights(Dataset(steps.observations).unlisted()).setZero();
    return weights;
  }

  BatchOracle oracle_;
  std::vector<ChoiceSet> sets_ = oracle_.choice_sets();
};

class SoftSearch {
 public:
  SoftSearch(const PooledLog& log, const Prior& prior) : log_(&log), prior_(&prior) {}

  [[nodiscard]] std::optional<SoftFit> run() const {
    std::optional<SoftFit> plain = start();
    if (!plain) return {};
    climb(*plain);
    if (log_->options.method == Method::logit) return plain;
    SoftFit mixed = *plain;
    mixed.logit.blunders = likeliest_blunders(plain->logit, ListedSteps(plain->steps).sets());
    if (mixed.logit.blunders == 0) return plain;
    climb(mixed);
    return log_likelihood(mixed) > log_likelihood(*plain) + kClearGain ? mixed : plain;
  }

  [[nodiscard]] Vector run_near(const Logit& pooled) const {
    SoftFit own{{*log_, pooled.coefficients, Sequel::soft}, {pooled.coefficients}};
    climb(own, &pooled.coefficients);
    return own.logit.coefficients;
  }

 private:
  [[nodiscard]] std::optional<SoftFit> read(const Logit& logit) const {
    try {
      return SoftFit{{*log_, logit.coefficients, Sequel::soft}, logit};
    } catch (const UnboundedError&) {
      return {};
    }
  }

  // Under a discount of one, steps must cost enough for the expert to make for an end. So it starts
  // from the cost under which they all cost as nearly one as the features and the prior allow.
  [[nodiscard]] std::optional<SoftFit> start() const {
    Rows steps(prior_->dim());
    Index seen = 0;  // processes are numbered as they first appear
    for (const PooledLog::Pool& pool : log_->pools) {
      if (pool.process < seen) continue;
      ++seen;
      const Process& process = pool.episodes->process();
      if (process.discount == 1) steps.append_all(process.features);
    }
    if (steps.size() == 0) return read({Vector::Zero(prior_->dim())});
    const Vector scale = column_scale(steps.view());
    const Matrix rows = steps.view() * scale.cwiseInverse().asDiagonal();
    Matrix moments = squared(rows);
    moments.diagonal().array() += 1e-9 * (1 + moments.trace());
    const Vector even = solve_square(moments, rows.colwise().sum().transpose()).col(0);
    const Vector held = PriorGeometry(*prior_).playable(even.cwiseQuotient(scale), scale);
    // The prior's mean takes it off the prior's edge, where a loop may cost nothing.
    const Vector inside =
        held.cwiseProduct(scale).normalized() + Gaussian::within(*prior_, scale).mean / 4;
    for (const double length : kEpisodes.first_lengths) {
      if (auto found = read({length * inside.cwiseQuotient(scale)})) return found;
    }
    return {};
  }

  [[nodiscard]] static double log_likelihood(const SoftFit& fit) {
    const ListedSteps listed(fit.steps);
    double sum = 0;
    for (const ChoiceSet& set : listed.sets()) sum += set.weight * log_probability(fit.logit, set);
    return sum;
  }

  // A Gaussian about a `center` is as wide as that is long, plus one.
  [[nodiscard]] Penalty penalty_at(const Vector& scale, const Vector* center) const {
    if (center == nullptr) {
      return penalty_for(*prior_, nullptr, scale, false)
          .value_or(Penalty(Vector::Constant(scale.size(), kEpisodes.ridge)));
    }
    const Vector mean = center->cwiseProduct(scale);
    return Penalty::gaussian(mean,
                             Matrix::Identity(mean.size(), mean.size()) / (1 + mean.squaredNorm()));
  }

  void climb(SoftFit& here, const Vector* center = nullptr) const {
    for (int round = 0; round < kEpisodes.most_soft_rounds; ++round) {
      const ListedSteps listed(here.steps);
      const Vector scale = listed.scale();
      const LogitSolver solver(*prior_, scale, penalty_at(scale, center));
      const Logit goal = solver.maximize(listed.sets(), here.logit, kEpisodes.settled / 10).logit;
      const double before = solver.merit(listed.sets(), here.logit);
      const double promised = solver.merit(listed.sets(), goal) - before;
      here.converged = promised < kEpisodes.harmless;
      if (promised < kEpisodes.settled) return;
      std::optional<SoftFit> there = step(here.logit, goal, scale, solver, before);
      if (!there) return;
      there->converged = here.converged;
      here = *std::move(there);
    }
  }

  [[nodiscard]] std::optional<SoftFit> step(const Logit& from, const Logit& goal,
                                            const Vector& scale, const LogitSolver& solver,
                                            double merit) const {
    const Vector move = goal.coefficients - from.coefficients;
    const double reach = 1 + from.coefficients.cwiseProduct(scale).norm();
    double length = std::min(1.0, reach / move.cwiseProduct(scale).norm());
    for (int halvings = 0; halvings < kEpisodes.most_halvings; ++halvings, length /= 2) {
      std::optional<SoftFit> there =
          read({from.coefficients + length * move,
                from.blunders + length * (goal.blunders - from.blunders)});
      if (there && solver.merit(ListedSteps(there->steps).sets(), there->logit) > merit)
        return there;
    }
    return {};
  }

  const PooledLog* log_;
  const Prior* prior_;
};

}  // namespace

std::optional<SoftFit> fit_soft_values(const PooledLog& log, const Prior& prior) {
  return SoftSearch(log, prior).run();
}

Vector soft_values_near(const PooledLog& log, const Prior& prior, const Logit& pooled) {
  return SoftSearch(log, prior).run_near(pooled);
}

}  // namespace cio::detail
