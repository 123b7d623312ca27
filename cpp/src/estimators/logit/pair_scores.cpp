// A score test. With the products z of two columns' ramps, the score is u = sum (y - p) z and the
// information about H = sum p (1 - p) z z'. Under a prior variance t on the products' weights,
// twice the log Bayes factor is t u'(I + t H)^-1 u - log det (I + t H). Each entry of H is a sum
// over a product of two ramps of one column and two of the other, so one Gram matrix holds all
// pairs'.

#include "estimators/logit/pair_scores.hpp"

#include <limits>
#include <vector>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "problems/basis.hpp"

namespace cio::detail {
namespace {

// A column's ramps, and where they and their products stand among those of all columns.
struct PairColumn {
  [[nodiscard]] Index product_of(Index i, Index k) const {
    return products + std::max(i, k) * (std::max(i, k) + 1) / 2 + std::min(i, k);
  }

  Ramps ramps;
  Index first, products;
};

double log_bayes_factor(const PairColumn& one, const PairColumn& other, const Matrix& scores,
                        const Matrix& moments) {
  const Index width = other.ramps.size();
  const Index size = one.ramps.size() * width;
  const double t = kPenalty.first_bend;
  Vector score(size);
  Matrix information = Matrix::Identity(size, size);
  for (Index a = 0; a < size; ++a) {
    score[a] = scores(one.first + a / width, other.first + a % width);
    for (Index b = 0; b < size; ++b) {
      information(a, b) +=
          t * moments(one.product_of(a / width, b / width), other.product_of(a % width, b % width));
    }
  }
  const Matrix info_factor = damped_cholesky(information);
  return t * score.dot(cholesky_solve(info_factor, score)) / 2 -
         info_factor.diagonal().array().log().sum();
}

}  // namespace

Matrix pair_scores(const MatrixView& items, const Vector& taken, const Vector& probabilities,
                   const Vector& weights) {
  Matrix all =
      Matrix::Constant(items.cols(), items.cols(), std::numeric_limits<double>::quiet_NaN());
  std::vector<PairColumn> columns;
  Index count = 0;
  Index product_count = 0;
  for (Index j = 0; j < items.cols(); ++j) {
    const Ramps ramps = Ramps::of(items, j, kPairPieces, true);
    if (ramps.knots.size() == 0) continue;
    columns.push_back({ramps, count, product_count});
    count += ramps.size();
    product_count += ramps.size() * (ramps.size() + 1) / 2;
  }
  if (columns.size() < 2) return all;
  Vector pieces(count);
  Vector products(product_count);
  Gram scores(Vector::Ones(count));
  Gram moments(Vector::Ones(product_count));
  for (Index row = 0; row < items.rows(); ++row) {
    for (const PairColumn& column : columns) {
      column.ramps.write(items(row, column.ramps.input), &pieces[column.first]);
      for (Index i = 0; i < column.ramps.size(); ++i) {
        for (Index k = 0; k <= i; ++k)
          products[column.product_of(i, k)] = pieces[column.first + i] * pieces[column.first + k];
      }
    }
    const double p = probabilities[row];
    scores.add(pieces, weights[row] * (taken[row] - p));
    moments.add(products, weights[row] * p * (1 - p));
  }
  const Matrix& score_sums = scores.sum();
  const Matrix& moment_sums = moments.sum();
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      all(columns[i].ramps.input, columns[j].ramps.input) =
          log_bayes_factor(columns[i], columns[j], score_sums, moment_sums);
    }
    Monitor::poll();
  }
  return all;
}

}  // namespace cio::detail
