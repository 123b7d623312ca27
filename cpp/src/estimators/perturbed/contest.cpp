#include "estimators/perturbed/contest.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Scatter::Scatter(Index series, const Vector& scale)
    : means(Matrix::Zero(series, scale.size())),
      precision((2 * scale).cwiseAbs2().cwiseInverse().asDiagonal()) {}

Scatter::Scatter(const Json& saved, Index series, Index dim)
    : means(saved["means"].matrix(series, dim)),
      precision(saved["precision"].matrix(dim, dim)),
      count(saved["count"].number(0)) {}

Json Scatter::state() const {
  return Json().set("means", means).set("precision", precision).set("count", count);
}

Matrix Scatter::centred(const MatrixView& next) {
  if (count == 0) means = next;
  Matrix gaps = next - means;
  means += gaps / std::min(++count, kWaste.memory);
  return gaps;
}

void Scatter::add(const MatrixView& gaps) {
  for (const auto& gap : gaps.rowwise()) {
    const Vector pull = times(precision, gap.transpose());
    add_outer(precision, -1 / (1 + std::abs(gap.dot(pull))), pull, pull);
  }
}

Contest::Contest(const Vector& scale, bool is_won)
    : scatter_(2, scale), marks_(0, 2), unmarked_(is_won ? kWaste.judged : 0) {
  if (is_won) gains_.add_gain(kWaste.won_gain, kWaste.judged / 2);
}

Contest::Contest(const Json& saved, Index dim)
    : scatter_(saved["scatter"], 2, dim),
      gains_{saved["lead_total"].number(0), saved["lead"].number(),
             saved["lead_variance"].number(0)},
      marks_(saved["marks"].rows(2)),
      unmarked_(saved["unmarked"].number(0)) {}

Json Contest::state() const {
  return Json()
      .set("scatter", scatter_.state())
      .set("lead_total", gains_.total)
      .set("lead", gains_.sum)
      .set("lead_variance", gains_.squares)
      .set("marks", marks_)
      .set("unmarked", unmarked_);
}

// The distances are Mahalanobis', under a covariance that favours neither cost.
double Contest::add(const VectorView& expert, const VectorView& own, const VectorView& other) {
  note_problem(expert, expert + other);
  Matrix both(2, own.size());
  both << own.transpose(), other.transpose();
  const Matrix gaps = scatter_.centred(both);
  const auto distance = [&](Index row) {
    return std::sqrt(
        2 * scatter_.count / static_cast<double>(own.size()) *
        std::abs(gaps.row(row).dot(times(scatter_.precision, gaps.row(row).transpose()))));
  };
  const double of_own = distance(0);
  gains_.add(of_own, distance(1), 1, 1 - 1 / kWaste.judged);
  scatter_.add(gaps);
  return of_own / (1 + of_own);
}

// A problem is known again by the expert's action or by the answer.
void Contest::note_problem(const VectorView& expert, const VectorView& answer) {
  const Vector probe = Vector::NullaryExpr(
      expert.size(), [](Index j) { return 1 / std::sqrt(static_cast<double>(j) + kPi); });
  const Eigen::RowVector2d mark(expert.dot(probe), answer.dot(probe));
  if (((marks_.rowwise() - mark).array().abs() <=
       tolerance::kSolvedFeature * mark.cwiseAbs().maxCoeff())
          .any())
    return;
  const Index kept = std::min(marks_.rows(), static_cast<Index>(kWaste.judged) - 1);
  Matrix next(kept + 1, 2);
  next << marks_.bottomRows(kept), mark;
  marks_ = std::move(next);
}

// Some cost follows a few problems closely whether there is waste or not.
bool Contest::is_won() const {
  const double distinct = static_cast<double>(marks_.rows()) + unmarked_;
  const auto dim = static_cast<double>(scatter_.means.cols());
  return distinct >= std::min(kWaste.least_plans * dim, kWaste.judged) &&
         gains_.lead() * std::sqrt(std::min(distinct / gains_.total, 1.0)) > kWaste.lead;
}

}  // namespace cio::detail
