// A cost that ignores nearly everything makes most actions tie, and so "explains" any log. But an
// expert who minimises price and ignores size ties often too, and logic cannot tell the two apart.
// Likelihood can. The exact model gives each of k tied actions the probability 1 / k. A noisy model
// can rule out the other actions just as well, so all that it adds is a logit among the tied ones.
// If that is clearly better, the ties hide a preference which the expert follows with errors. The
// test is Wilks' (1938), on the ratio of the likelihoods.

#include "estimators/logit/tie_lr_test.hpp"

#include "data/difference.hpp"
#include "estimators/logit/logit.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/section.hpp"
#include "io/json.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

TieLrTest::TieLrTest(const Json& saved, Index dim) : rivals_(saved["rivals"].rows(dim)) {
  const Matrix decisions = saved["decisions"].rows(3);
  saved["decisions"].require(
      (decisions.array() > 0 && decisions.array() < 1e15).all() &&
          (decisions.leftCols(2).array() == decisions.leftCols(2).array().round()).all() &&
          decisions.col(0).sum() == static_cast<double>(rivals_.size()),
      "the sizes of the tied decisions");
  for (const auto& row : decisions.rowwise()) {
    decisions_.push_back({static_cast<Index>(row[0]), static_cast<Index>(row[1]), row[2]});
  }
}

Json TieLrTest::state() const {
  Matrix decisions(size(), 3);
  for (Index i = 0; i < size(); ++i) {
    const auto [count, copies, weight] = decisions_[i];
    decisions.row(i) << static_cast<double>(count), static_cast<double>(copies), weight;
  }
  return Json().set("rivals", Matrix(rivals_.view())).set("decisions", decisions);
}

double TieLrTest::weight() const {
  double sum = 0;
  for (const Decision& decision : decisions_) sum += decision.weight;
  return sum;
}

void TieLrTest::add(const MatrixView& rivals, Index copies, double weight) {
  if (rivals.rows() == 0) return;
  rivals_.append_all(rivals);
  decisions_.push_back({rivals.rows(), copies, weight});
}

void TieLrTest::add_answers(const MatrixView& answers, const Vector& scale, double weight) {
  Rows distinct(answers.cols());
  bool holds_expert = false;
  for (Index k = 0; k < answers.rows(); ++k) {
    const auto answer = answers.row(k).transpose();
    bool is_new = !is_negligible(answer, scale);
    holds_expert = holds_expert || !is_new;
    for (Index i = 0; is_new && i < distinct.size(); ++i)
      is_new = !is_negligible(answer - distinct[i], scale);
    if (is_new) distinct.append(answer);
  }
  if (holds_expert) add(distinct.view(), 1, weight);
}

// Twice the gain in log likelihood is about chi-square, with a degree for each direction in which
// the tied actions differ.
bool TieLrTest::hide_a_preference(const Prior& prior, const Vector& scale,
                                  double significance) const {
  if (size() == 0) return false;
  std::vector<ChoiceSet> choice_sets;
  Index first = 0;
  for (const auto& [count, copies, weight] : decisions_) {
    choice_sets.push_back({rivals_[first].data(), count, copies, weight});
    first += count;
  }
  const Index dim = scale.size();
  const LogitSolver solver(prior, scale, Penalty(Vector::Constant(dim, kSeparationRidge)));
  const double gain = solver.maximize(choice_sets, {Vector::Zero(dim)}, 1e-3).log_likelihood -
                      log_likelihood_of_chance(choice_sets);
  const Index freedom = split_space(scaled_rows(rivals_.view(), scale)).span.rows();
  return chi_square_tail(2 * gain, freedom) < significance;
}

}  // namespace cio::detail
