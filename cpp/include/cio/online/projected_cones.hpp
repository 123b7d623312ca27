#pragma once

#include <optional>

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

  /// Orthonormal rows that span the subspace; none before the first mistake.
  [[nodiscard]] MatrixView basis() const;
  /// In the coordinates of `basis`; null before the first mistake.
  [[nodiscard]] const EllipsoidalCone* cone() const;
  /// Both of the next period.
  [[nodiscard]] double epsilon() const;
  [[nodiscard]] double eta() const;

 private:
  struct State;

  ProjectedCones(Vector cost, State state);
  Period learn(Round& round) override;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<State> state_;
};

}  // namespace cio
