// A score test for each feature: would a broken line in it raise the likelihood by more than its
// slope can? The scores' variance is their outer product, which holds for any true model. It is not
// reduced by what the other weights could absorb, so the test errs on the side of silence.

#include "offline/diagnostics/curvature.hpp"

#include "geometry/linear_algebra.hpp"
#include "offline/fits/options.hpp"
#include "problems/basis.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

class CurvatureTest {
 public:
  explicit CurvatureTest(Ramps ramps) : ramps_(std::move(ramps)) {}

  // `pulls` are the log likelihood's slopes in the rivals' costs, and `own` the expert's features.
  void add(const ChoiceSet& choice_set, const Vector& pulls, const VectorView& own) {
    const auto rivals = choice_set.rivals(own.size()).col(ramps_.input);
    Pieces score = Pieces::Zero();
    Pieces chosen = score;
    Pieces rival = score;
    ramps_.write(own[ramps_.input], chosen.data());
    for (Index k = 0; k < choice_set.count; ++k) {
      ramps_.write(own[ramps_.input] + rivals[k], rival.data());
      score += pulls[k] * (rival - chosen);
    }
    sum_ += choice_set.weight * score;
    variance_ += choice_set.weight * score.lazyProduct(score.transpose());
  }

  [[nodiscard]] double p_value() const {
    const Index size = ramps_.size();
    const Vector sum = sum_.head(size);
    const Matrix variance = variance_.topLeftCorner(size, size);
    const Vector line = ramps_.shares();
    const double along = line.dot(times(variance, line));
    if (!std::isnormal(along)) return 1;
    const double statistic = sum.dot(cholesky_solve(damped_cholesky(variance), sum));
    return chi_square_tail(std::max(statistic - std::pow(line.dot(sum), 2) / along, 0.0), size - 1);
  }
  [[nodiscard]] Index feature() const { return ramps_.input; }

 private:
  using Pieces = Eigen::Matrix<double, kCurvature.pieces, 1>;

  Ramps ramps_;
  Pieces sum_ = Pieces::Zero();
  Eigen::Matrix<double, kCurvature.pieces, kCurvature.pieces> variance_ =
      decltype(variance_)::Zero();
};

}  // namespace

std::vector<Index> curved_features(const BatchOracle& oracle, const Logit& logit) {
  const Index dim = oracle.dim();
  if (dim > kCurvature.most_features || oracle.has_inertia()) return {};
  Rows sample(dim);
  for (Index i = 0; i < oracle.size(); i += 1 + oracle.size() / kCurvature.knot_sample) {
    sample.append(oracle.expert(i));
    if (const MatrixView rivals = oracle.differences(i); rivals.rows() > 0)
      sample.append(oracle.expert(i) + rivals.row(i % rivals.rows()).transpose());
  }
  std::vector<CurvatureTest> tests;
  for (Index j = 0; j < dim; ++j) {
    Ramps ramps = Ramps::of(sample.view(), j, kCurvature.pieces, false);
    if (ramps.size() > 1) tests.emplace_back(std::move(ramps));
  }
  Vector pulls;
  for (Index i = 0; i < oracle.size(); i += 1 + oracle.size() / kCurvature.most_decisions) {
    const ChoiceSet choice_set = oracle.choice_set(i);
    pulls_in(logit, choice_set, pulls);
    for (CurvatureTest& test : tests) test.add(choice_set, pulls, oracle.expert(i));
  }
  std::vector<Index> curved;
  for (const CurvatureTest& test : tests) {
    if (test.p_value() * static_cast<double>(tests.size()) < kCurvature.level)
      curved.push_back(test.feature());
  }
  return curved;
}

}  // namespace cio::detail
