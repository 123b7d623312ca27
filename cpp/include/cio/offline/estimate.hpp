#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cio/inference/certificate.hpp"
#include "cio/model.hpp"
#include "cio/online/learner.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
struct Findings;
}  // namespace detail

enum class Method : std::uint8_t {
  automatic,     ///< the best guess, for any data
  circumcenter,  ///< the paper's minimax policy
  incenter,      ///< the cost that is furthest inside all cuts
};

/// Bounds, in radians, on how far the costs that explain a log are spread.
struct Angle {
  double lower = 0;  ///< from every cost, one of them is at least this far
  double upper = 0;  ///< from the estimate's cost, none of them is further
};

/// A cost learned from a log, and what the log proves about it. Threads may share it. The angles
/// are computed on first use, which saving is too, and may solve the log's problems again.
class Estimate final : public Model {
 public:
  explicit Estimate(const detail::Json& saved);
  Estimate(Vector cost, std::shared_ptr<const detail::Findings> findings);

  [[nodiscard]] Method method() const;
  /// Whether some cost explains the whole log.
  [[nodiscard]] bool consistent() const;
  [[nodiscard]] Index observations() const;
  /// How often a solver's answer was worse than the expert's under the cost that it was given.
  [[nodiscard]] Index suboptimal_answers() const;
  /// The share of the observations in which the expert's action is optimal under `cost`.
  [[nodiscard]] double explained() const;
  /// The positions of up to 20 of the others, the one with the most regret first.
  [[nodiscard]] const std::vector<Index>& worst() const;
  /// Unit rows: the directions in which the cost can change without any effect on the log.
  [[nodiscard]] const Matrix& unidentified() const;

  /// These three are empty unless the log is consistent.
  [[nodiscard]] std::optional<Angle> angle() const;
  /// The angle once the lines that the knowledge set holds are left out.
  [[nodiscard]] std::optional<Angle> identified_angle() const;
  /// Theorem 1: the worst regret on a new problem of diameter one, for a true cost of unit length.
  [[nodiscard]] std::optional<double> regret_bound() const;

  template <class Action>
  [[nodiscard]] Action decide(const ProblemOf<Action>& problem) const {
    return problem.solve(cost());
  }
  /// As `Learner::certify`.
  template <class Action>
  [[nodiscard]] Certificate<Action> certify(const ProblemOf<Action>& problem) const {
    Action action = decide(problem);
    return {assure(problem, problem.features(action)), std::move(action)};
  }

  /// A learner that starts from this cost and from what the log showed.
  [[nodiscard]] Learner learner() const;

 private:
  [[nodiscard]] Assurance assure(const Problem& problem, const Vector& own) const;
  [[nodiscard]] const char* class_name() const override { return "Estimate"; }
  [[nodiscard]] detail::Json state() const override;

  std::shared_ptr<const detail::Findings> findings_;
};

}  // namespace cio
