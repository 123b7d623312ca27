// Imitation maximises the sum over the log of
//
//     log E K(x(c + s e) - expert),
//
// for a heavy-tailed kernel K, which is flat over the answers if all are far off. An observation's
// score in c is the mean of e / s under the weights K. The solver's answer x is taken as the best
// of those that it has given, so that many draws cost few solves.

#include "estimators/perturbed/imitation.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

Resemblance::Resemblance(const SortedOracle& oracle, const Perturbed& model, Matrix costs,
                         const Matrix& draws, const std::vector<Index>& groups)
    : scores(oracle.size(), draws.cols()) {
  for (Index k = 0; k < costs.rows(); ++k) {
    costs.row(k) = PriorGeometry(oracle.prior()).playable(costs.row(k), oracle.scale());
  }
  Matrix squares(oracle.size(), kDraws);  // of each draw's distance from the expert's action
  double variance = 0;
  for (Index i = 0; i < oracle.size(); ++i) {
    squares.row(i).setZero();
    if (oracle.answers(i).rows() == 0) continue;
    const Matrix values =
        inner_products(costs.middleRows(groups[i] * kDraws, kDraws), oracle.answers(i));
    const Matrix answers = inner_products(oracle.answers(i), model.whitening.basis());
    Vector sum = Vector::Zero(answers.cols());
    for (Index k = 0; k < kDraws; ++k) {
      Index best = 0;
      values.row(k).minCoeff(&best);
      squares(i, k) = answers.row(best).squaredNorm();
      sum += answers.row(best);
    }
    variance += oracle.shares()[i] * (squares.row(i).mean() - (sum / kDraws).squaredNorm());
  }
  // Student's kernel, half as wide as the answers are spread.
  const double width = std::max(variance / 4, 1e-12);
  const double power = static_cast<double>(model.whitening.rank() + 1) / 2;
  const Vector lengths = draws.rowwise().squaredNorm();
  for (Index i = 0; i < oracle.size(); ++i) {
    const double nearest = width + squares.row(i).minCoeff();
    Vector weights = (nearest / (width + squares.row(i).array())).pow(power);
    weights /= weights.sum();
    const auto own = lengths.segment(groups[i] * kDraws, kDraws);
    scores.row(i) = transposed_times(draws.middleRows(groups[i] * kDraws, kDraws), weights);
    spread_ratio += oracle.shares()[i] * weights.dot(own) / own.mean();
  }
  scores /= model.deviation();
}

}  // namespace cio::detail
