#pragma once

#include <vector>

#include "cio/geometry/prior.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// A BatchOracle as a noisy fit sees it. The observations are numbered in the order of their
/// content, so that random numbers meet the same ones whatever the log's order, and each cost is
/// moved into the prior before it is solved for.
class SortedOracle {
 public:
  /// Both must outlive this.
  SortedOracle(BatchOracle& batch, const Prior& prior);

  [[nodiscard]] Index size() const { return batch_->size(); }
  [[nodiscard]] Index dim() const { return scale_.size(); }
  [[nodiscard]] const BatchOracle& batch() const { return *batch_; }
  /// Each observation's number in the batch.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }
  /// The `numbers` of the batch's observations, if there are any, in this order.
  [[nodiscard]] std::vector<Index> sorted(std::vector<Index> numbers) const {
    const std::vector<Index> given = numbers;
    for (std::size_t k = 0; k < given.size(); ++k) numbers[k] = given[order_[k]];
    return numbers;
  }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// The weights divided by their sum.
  [[nodiscard]] const Vector& shares() const { return shares_; }
  [[nodiscard]] const Prior& prior() const { return *prior_; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  /// The distinct ones so far, as differences from the expert's action.
  [[nodiscard]] MatrixView answers(Index k) const { return batch_->answers(order_[k]); }
  /// The share of the latest answers that had not been seen before.
  [[nodiscard]] double novelty() const { return novelty_; }
  /// The share of the observations in which no answer was the expert's action.
  [[nodiscard]] double unreached() const;

  /// The observations `members`, under a row of `costs` each, and perhaps with `noises` on their
  /// items.
  Decisions solve(const std::vector<Index>& members, Matrix costs,
                  std::vector<ItemNoise> noises = {});
  /// Of the answers so far.
  [[nodiscard]] FeatureScales scales() const;
  /// Takes the scales from the answers so far.
  void rescale();

 private:
  BatchOracle* batch_;
  const Prior* prior_;
  std::vector<Index> order_;
  Vector weights_, shares_, scale_;
  double novelty_ = 0;
};

}  // namespace cio::detail
