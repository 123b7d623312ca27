// After Gupta, Guruganesh, Lin, Mirrokni, Paes Leme and Woodruff (arXiv 2610.08735).
//
// A mistake with the unit difference v moves the point p, which is played, along M v. As in the
// second-order perceptron, inverse(M) = I + sum of v v' / (8 q) over past mistakes, with q = v'M v
// at the time, so p moves little where it has been corrected before. The perceptron keeps every
// term, and pays a factor of log T for its ever stiffer metric. Here a term is revoked once p has
// advanced by 4 alpha q along its v, which shows that the stiffness was misplaced. Adding and
// revoking are both rank-one changes of M, by Sherman and Morrison's formula.

#include "cio/online/revocable_metric.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "online/learner_format.hpp"
#include "support/checks.hpp"
#include "support/rows.hpp"

namespace cio {

struct RevocableMetric::State {
  // The entries of M carry errors of about 1e-15, so a smaller q is not known.
  static constexpr double kLeastWidth = 1e-12;

  Vector point;
  Matrix metric;
  detail::Rows terms;  // each holds v, then q, then how much further p may advance along v
  Index mistakes = 0;

  [[nodiscard]] Index dim() const { return point.size(); }
  [[nodiscard]] double alpha() const { return 1 / (3 * std::sqrt(static_cast<double>(dim()))); }

  // Moves along M v for the time alpha, revoking terms on the way.
  void advance(const Vector& v) {
    for (double left = alpha(); left > 0;) {
      const Vector direction = detail::times(metric, v);
      const Vector rates = detail::times(terms.view().leftCols(dim()), direction);
      double time = left;
      Index expiring = -1;
      for (Index i = 0; i < terms.size(); ++i) {
        if (rates[i] <= 0 || terms[i][dim() + 1] > time * rates[i]) continue;
        time = terms[i][dim() + 1] / rates[i];
        expiring = i;
      }
      point += time * direction;
      for (Index i = 0; i < terms.size(); ++i) {
        terms[i][dim() + 1] = std::max(terms[i][dim() + 1] - time * rates[i], 0.0);
      }
      left -= time;
      if (expiring >= 0) revoke(expiring);
    }
  }

  void revoke(Index term) {
    const Vector v = terms[term].head(dim());
    const double limit = 8 * terms[term][dim()];
    terms[term] = Vector(terms[terms.size() - 1]);
    terms.resize(terms.size() - 1);
    const Vector z = detail::times(metric, v);
    const double rest = limit - v.dot(z);
    if (rest > 1e-3 * limit) {
      detail::add_outer(metric, 1 / rest, z, z);
    } else {
      rebuild();  // the formula would magnify M's errors
    }
  }

  void rebuild() {
    const Vector weights = (8 * terms.view().col(dim())).cwiseSqrt().cwiseInverse();
    const Matrix identity = Matrix::Identity(dim(), dim());
    metric = detail::solve_square(
        identity + detail::squared(weights.asDiagonal() * terms.view().leftCols(dim())), identity);
  }

  // Terms that are too narrow to matter are left out, which keeps O(d log t) of them.
  void hold(const Vector& v) {
    const Vector z = detail::times(metric, v);
    const double width = std::min(v.dot(z), 1.0);
    if (width <= std::max(std::pow(static_cast<double>(++mistakes + 1), -4), kLeastWidth)) return;
    Vector term(dim() + 2);
    term << v, width, 4 * alpha() * width;
    terms.append(term);
    detail::add_outer(metric, -1 / (9 * width), z, z);
  }
};

// Under p = 0 every action is optimal, so any cost serves until the first mistake.
RevocableMetric::RevocableMetric(Index dim)
    : OnlineLearner(Vector::Unit(detail::checked_dim(dim), 0)),
      state_(State{Vector::Zero(dim), Matrix::Identity(dim, dim), detail::Rows(dim + 2)}) {}

RevocableMetric::RevocableMetric(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

bool RevocableMetric::enrol() noexcept {
  return detail::enrol_learner<RevocableMetric>(
      "RevocableMetric",
      [](const RevocableMetric& self) {
        return detail::Json()
            .set("point", self.state_->point)
            .set("metric", self.state_->metric)
            .set("terms", Matrix(self.state_->terms.view()))
            .set("mistakes", self.state_->mistakes);
      },
      [](const Vector& cost, const detail::Json& saved) {
        const Index dim = cost.size();
        Matrix metric = saved["metric"].matrix(dim, dim);
        saved["metric"].require((metric.array().abs() < 2).all(), "no larger than the identity");
        const Matrix terms = saved["terms"].rows(dim + 2);
        saved["terms"].require((terms.leftCols(dim + 1).array().abs() < 2).all() &&
                                   (terms.col(dim).array() >= State::kLeastWidth).all() &&
                                   (terms.col(dim + 1).array() >= 0).all(),
                               "unit directions, with their widths and what is left of them");
        return RevocableMetric(cost,
                               State{saved["point"].vector(dim, -1e20, 1e20), std::move(metric),
                                     detail::Rows(terms), saved["mistakes"].integer()});
      });
}

Index RevocableMetric::held() const { return state_->terms.size(); }

Period RevocableMetric::learn(Round& round) {
  const Monitor uninterrupted({});
  Vector v = *round.difference;
  detail::make_unit(v);
  state_->advance(v);
  state_->hold(v);
  if (Vector next = state_->point; detail::make_unit(next)) mutable_cost() = next;
  return Period::update;
}

}  // namespace cio
