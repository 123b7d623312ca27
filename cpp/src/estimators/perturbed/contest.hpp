#pragma once

#include "io/json.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// How some series of vectors vary around their recent means, with one covariance for all.
struct Scatter {
  /// Before any vector, the deviations are taken to be about `scale`.
  Scatter(Index series, const Vector& scale);
  Scatter(const Json& saved, Index series, Index dim);
  [[nodiscard]] Json state() const;

  /// Takes the next vector of each series, a row each. Returns them less their means.
  Matrix centred(const MatrixView& next);
  /// Adds those to the covariance.
  void add(const MatrixView& gaps);

  Matrix means;
  Matrix precision;  ///< the inverse of the sum of the outer products
  double count = 0;
};

/// Whether one cost's answers follow the expert's actions better than another's, once each cost's
/// mean difference from the actions is taken out. A problem that recurs counts once.
class Contest {
 public:
  Contest(const Vector& scale, bool is_won);
  Contest(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Takes the differences of one problem's answers from the `expert`'s action. Returns how unusual
  /// the `own` one is, between 0 and 1.
  double add(const VectorView& expert, const VectorView& own, const VectorView& other);
  [[nodiscard]] bool is_won() const;

 private:
  void note_problem(const VectorView& expert, const VectorView& answer);

  Scatter scatter_;
  PairedComparison gains_;
  Matrix marks_;  // of the latest distinct problems: a sum over the action, and one over an answer
  double unmarked_;  // distinct problems that came before
};

}  // namespace cio::detail
