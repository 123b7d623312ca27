#pragma once

#include <vector>

#include "cio/geometry/prior.hpp"
#include "io/json.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// The decisions that a cost explains only by a tie, as a `Learner` judges them.
class TieLrTest {
 public:
  /// The probability with which an expert who is indifferent may be taken for one who errs.
  static constexpr double kSignificance = 1e-4;

  explicit TieLrTest(Index dim) : rivals_(dim) {}
  TieLrTest(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// The number of decisions with a tie.
  [[nodiscard]] Index size() const { return static_cast<Index>(decisions_.size()); }
  [[nodiscard]] double weight() const;

  /// A decision in which these `rivals` tied with the expert's action and its `copies`, if any did.
  void add(const MatrixView& rivals, Index copies, double weight);
  /// The same from tied answers of a solver, as differences. They were found without a look at the
  /// expert's action, so if that is among them, the exact model makes it any of them alike.
  void add_answers(const MatrixView& answers, const Vector& scale, double weight);

  /// Whether a logit among the tied actions beats chance at this `significance`.
  [[nodiscard]] bool hide_a_preference(const Prior& prior, const Vector& scale,
                                       double significance) const;

 private:
  struct Decision {
    Index count;
    Index copies;
    double weight;
  };

  Rows rivals_;
  std::vector<Decision> decisions_;
};

}  // namespace cio::detail
