#pragma once

#include <functional>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "data/units.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// Solves a log's problems under costs of our choosing, and keeps each one's distinct answers. An
/// answer is always given as its difference from the expert's action.
class Trials {
 public:
  /// From a row of costs per observation to a row of answers.
  using Solve = std::function<Matrix(const Matrix& costs)>;

  /// `prior` must outlive this. `spread` is a first guess at the features' scales.
  Trials(Solve solve, Vector weights, const Prior& prior, Vector spread);

  [[nodiscard]] Index size() const { return weights_.size(); }
  [[nodiscard]] Index dim() const { return scale_.size(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// The weights divided by their sum.
  [[nodiscard]] const Vector& shares() const { return shares_; }
  [[nodiscard]] const Prior& prior() const { return *prior_; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  [[nodiscard]] MatrixView answers(Index observation) const { return answers_[observation].view(); }
  /// The share of the last answers that had not been seen before.
  [[nodiscard]] double novelty() const { return novelty_; }
  /// The share of the observations in which no answer was the expert's action.
  [[nodiscard]] double unreached() const;

  /// Each cost is first moved into the prior.
  Matrix solve(Matrix costs);
  Matrix solve_all_under(const Vector& cost);
  /// Of the answers so far.
  [[nodiscard]] Units units() const;
  /// Takes the scales from the answers so far.
  void rescale();

 private:
  Solve solve_;
  Vector weights_, shares_;
  const Prior* prior_;
  Vector scale_;
  std::vector<Rows> answers_;
  double novelty_ = 0;
};

/// For each of these `answers`, the root of its distance from the expert's action in the
/// coordinates that `root` gives. The root keeps a few gross detours from deciding a comparison.
Vector misses(const Matrix& answers, const Matrix& root);

}  // namespace cio::detail
