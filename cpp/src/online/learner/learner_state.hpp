#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "cio/online/learner.hpp"
#include "knowledge/knowledge_set.hpp"

namespace cio::detail {

/// What a period showed, as in `OnlineLearner::Round`.
struct DensePeriod {
  const Problem* problem;
  const VectorView* expert;
  const Vector* difference;
  Period kind;  ///< a state may change this and the next
  bool suboptimal;
  Index number;
};

struct SparsePeriod {
  const Problem* problem;
  const SparseVector* expert;
  const SparseVector* difference;
  bool suboptimal;
};

/// All that a Learner knows, under a full or a diagonal covariance. A call that throws changes
/// neither the state nor the `cost` that is played.
class LearnerState {
 public:
  virtual ~LearnerState() = default;

  [[nodiscard]] virtual Json state() const = 0;
  /// These are as in `Learner`.
  [[nodiscard]] virtual Covariance covariance() const = 0;
  [[nodiscard]] virtual double noise() const = 0;
  [[nodiscard]] virtual double blunder_rate() const = 0;
  [[nodiscard]] virtual bool is_consistent() const { return false; }
  [[nodiscard]] virtual bool is_guarded() const { return false; }
  [[nodiscard]] virtual std::optional<double> regret_bound() const { return {}; }
  /// Empty unless it is consistent.
  [[nodiscard]] virtual std::optional<KnowledgeSet> knowledge() const { return {}; }

  /// Whether the next period should be given in the non-zeros.
  [[nodiscard]] virtual bool takes_sparse(const Problem* problem, bool is_sparse) const = 0;
  virtual void learn(DensePeriod& period, Vector& cost) = 0;
  /// In the first period it returns the state that takes its place.
  virtual Owned<LearnerState> learn_sparse(SparsePeriod& period, Vector& cost) = 0;
  /// Comes before the steps of a problem that is read through a guess.
  virtual void begin_steps(const Problem& /*problem*/, Vector& /*cost*/) {}
  virtual void move_into_prior(Vector& /*cost*/) const {}

  std::optional<Index> probes;
  std::vector<Index> changes;
  bool has_prior = false;  ///< the user gave one

 protected:
  LearnerState() = default;
  LearnerState(const LearnerState&) = default;
  LearnerState(LearnerState&&) = default;
  LearnerState& operator=(const LearnerState&) = default;
  LearnerState& operator=(LearnerState&&) = default;
};

/// Makes a Learner in any state.
struct LearnerMaker {
  template <class State>
  static Learner from(Vector cost, State state) {
    return {std::move(cost), Owned<LearnerState>::holding(std::move(state))};
  }
};

}  // namespace cio::detail
