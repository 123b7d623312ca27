#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cio/online/learner.hpp"
#include "knowledge/knowledge_set.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// What the expert said of some actions.
struct ComparisonPeriod {
  const Problem* problem;
  const Vector* better;       ///< the features of the better action
  const Matrix* differences;  ///< of the others from it; zero if a proposal was accepted
  bool is_tie;
  bool is_edit;  ///< the worse action was put to use, at a regret that the period does not bound
  Index number;
};

/// Costs that the expert might have, a row each.
struct CostSample {
  Matrix costs;
  Prior prior;
  Vector scale;  ///< of the features
  double noise;  ///< as in `Comparisons::Posterior`
};

/// All that a Learner knows, under a full or a diagonal covariance. A call that throws changes
/// neither the state nor the `cost` that is played.
class LearnerState {
 public:
  virtual ~LearnerState() = default;

  [[nodiscard]] virtual Json state() const = 0;
  /// As the user gave it, until the first period.
  [[nodiscard]] virtual const Prior& known() const = 0;
  /// These are as in `Learner`.
  [[nodiscard]] virtual Covariance covariance() const = 0;
  [[nodiscard]] virtual std::string plan() const = 0;
  [[nodiscard]] virtual double noise() const = 0;
  [[nodiscard]] virtual double blunder_rate() const = 0;
  [[nodiscard]] virtual bool is_consistent() const { return false; }
  /// Whether the `cost` that was chosen while the state is consistent makes no known rival win.
  [[nodiscard]] virtual bool keeps_to_cuts(const Vector& /*cost*/) const { return true; }
  [[nodiscard]] virtual bool is_guarded() const { return false; }
  [[nodiscard]] virtual std::optional<double> regret_bound() const { return {}; }
  /// Empty once the cuts contradict each other, or agree only by a tie that was missed.
  [[nodiscard]] virtual std::optional<KnowledgeSet> knowledge() const { return {}; }

  /// Whether the next period should be given in the non-zeros.
  [[nodiscard]] virtual bool takes_sparse(const Problem* problem, bool is_sparse) const = 0;
  virtual void learn(Round& period, Vector& cost) = 0;
  /// In the first period it returns the state that takes its place.
  virtual Owned<LearnerState> learn_sparse(SparseRound& period, Vector& cost) = 0;
  /// Returns nothing if the rows should be read as a choice.
  virtual std::optional<Period> compare(const ComparisonPeriod& /*period*/, Vector& /*cost*/) {
    return {};
  }
  /// From the posterior, once the differences `seen` have added to what it knows of the scales.
  [[nodiscard]] virtual CostSample sample(const Problem& problem, const MatrixView& seen,
                                          Index count, Random& random) const = 0;
  virtual void note_scales(const MatrixView& /*seen*/) {}
  /// Comes before the steps of a problem that is read through a guess.
  virtual void begin_steps(const Problem& /*problem*/, Vector& /*cost*/) {}
  virtual void move_into_prior(Vector& /*cost*/) const {}
  /// Those of a logit, once the expert is known to err.
  [[nodiscard]] virtual std::optional<Vector> coefficients() const { return {}; }

  std::optional<Index> probes;
  std::optional<Curves> curves;  ///< of the fit that it goes on from
  std::vector<Index> changes;
  bool has_prior = false;          ///< the user gave one
  std::vector<std::string> asked;  ///< a checksum of each of the last pairs that were shown

 protected:
  /// Of the fields above.
  [[nodiscard]] Json shared_state() const;
  void restore_shared(const Json& saved, Index dim);
  void add_change(Index period);

  LearnerState() = default;
  LearnerState(const LearnerState&) = default;
  LearnerState(LearnerState&&) = default;
  LearnerState& operator=(const LearnerState&) = default;
  LearnerState& operator=(LearnerState&&) = default;
};

/// Makes a Learner in any state, and shows its context.
struct LearnerMaker {
  template <class State>
  static Learner from(Vector cost, State state, std::shared_ptr<const ContextModel> context = {}) {
    Learner learner(std::move(cost), Owned<LearnerState>::holding(std::move(state)));
    learner.context_ = std::move(context);
    return learner;
  }
  /// Null without one.
  static const ContextModel* context_of(const Learner& learner) { return learner.context_.get(); }
};

}  // namespace cio::detail
