#pragma once

#include <optional>

#include "cio/detail/poly_center.hpp"
#include "cio/detail/subspace.hpp"
#include "cio/detail/threshold.hpp"
#include "cio/geometry/ellipsoidal_cone.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// The paper's Algorithm 4, which needs no prior. It keeps an ellipsoidal cone in the span of its
/// mistakes, and has regret O(d^4 log T) (Theorem 4). A period allocates no memory.
class ProjectedCones final : public OnlineLearner {
 public:
  struct Options {
    std::optional<Index> horizon;
    std::optional<double> epsilon;
    std::optional<double> eta;  ///< epsilon / (2 dim) by default
  };

  explicit ProjectedCones(Index dim, const Options& options = {});
  explicit ProjectedCones(const detail::Json& saved);

  /// Orthonormal rows that span the subspace; none before the first mistake.
  [[nodiscard]] MatrixView basis() const { return subspace_.basis(); }
  /// In the coordinates of `basis`; null before the first mistake.
  [[nodiscard]] const EllipsoidalCone* cone() const {
    return subspace_.dim() > 0 ? &cone_ : nullptr;
  }
  /// Both of the next period.
  [[nodiscard]] double epsilon() const { return threshold_.at(periods() + 1); }
  [[nodiscard]] double eta() const;

 private:
  Period learn(Round& round) override;
  [[nodiscard]] const char* class_name() const override { return "ProjectedCones"; }
  [[nodiscard]] detail::Json learner_state() const override;

  detail::Threshold threshold_;
  std::optional<double> eta_;
  detail::Subspace subspace_;
  detail::PolyCenter poly_center_;
  EllipsoidalCone cone_;
  Vector delta_;
};

}  // namespace cio
