// Policy iteration (Howard, 1960): find a policy's values, switch each state to its best action
// under them, and stop when none gains. Alone, it needs about as many exact solves as a grid is
// wide, since news of the goal travels a step each round. So in a large process, cheap Gauss-Seidel
// sweeps of value iteration come between the solves, and leave them little more than the final
// proof.
//
// Values only fall. Under a discount of one, the first policy surely ends, and so does each better
// one, unless some loop has a negative cost (Bertsekas and Tsitsiklis, 1991).

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "problems/process.hpp"

namespace cio::detail {
namespace {

// A pass that keeps the policy is far cheaper than one that chooses, and carries values as far.
constexpr int kBetweenChoices = 7;
constexpr int kMostPasses = 60 * kBetweenChoices;

class Planner {
 public:
  Planner(const Process& process, const VectorView& cost, const Options& among)
      : process_(&process),
        allowed_(&among.allowed),
        steps_(times(process.features, cost)),
        policy_(among.policy),
        values_(Vector::Zero(process.states())),
        is_large_(process.states() > 150 &&
                  4 * process.transitions.nonZeros() < process.transitions.size()) {}

  std::vector<Index> run() {
    if (process_->discount == 1) {
      evaluate();
    } else if (is_large_) {
      values_.setConstant(steps_.maxCoeff() / (1 - process_->discount));
    } else {
      improve();
    }
    for (Index round = 0; round < 1000 + 10 * steps_.size(); ++round) {
      if (is_large_) sweep();
      evaluate();
      if (improve()) continue;
      break_ties();
      for (Index state = 0; state < values_.size(); ++state) {
        if (policy_[state] < 0) policy_[state] = process_->first_offered(state);
      }
      return policy_;
    }
    throw SolverError("policy iteration did not converge; the discount is too close to one");
  }

 private:
  // A gain must exceed rounding, or tied actions could take turns for ever.
  [[nodiscard]] double rounding() const {
    const double floor = process_->discount == 1 ? steps_.cwiseAbs().maxCoeff() : 0;
    return (is_large_ ? 1e-12 : 1e-13) * std::max(values_.cwiseAbs().maxCoeff(), floor);
  }

  void evaluate() {
    const Chain chain(*process_, policy_);
    for (Index state = 0; state < values_.size(); ++state) {
      if (policy_[state] < 0 || chain.is_proper(state)) continue;
      throw UnboundedError(
          "under these weights a loop gains without end; use a discount below one, or a prior that "
          "keeps the cost of such steps from being negative");
    }
    values_ = chain.totals(steps_, values_).col(0);
    Monitor::poll();
  }

  // Takes the action with the least `total`, and returns that.
  template <class Total>
  double choose(Index state, double margin, const Total& total) {
    const Index first = state * process_->actions();
    double least = total(first + policy_[state]);
    const double limit = least - margin;
    for (Index action = 0, own = policy_[state]; action < process_->actions(); ++action) {
      if (action == own || !(*allowed_)[first + action]) continue;
      if (const double value = total(first + action); value < std::min(least, limit)) {
        least = value;
        policy_[state] = action;
      }
    }
    return least;
  }

  [[nodiscard]] Vector action_values() const {
    return steps_ + process_->discount * (process_->transitions * values_);
  }

  // Of the optimal actions it takes the lowest, whichever the search came upon. Under a discount of
  // one that is among those which can end the process soonest.
  void break_ties() {
    const Vector totals = action_values();
    const double margin = rounding();
    const Index actions = process_->actions();
    std::vector<bool> optimal = *allowed_;
    bool has_ties = false;
    for (Index row = 0; row < totals.size(); ++row) {
      const Index own = policy_[row / actions];
      if (own < 0 || own == row % actions || !optimal[row]) continue;
      optimal[row] = totals[row] <= totals[row - row % actions + own] + margin;
      has_ties = has_ties || optimal[row];
    }
    if (has_ties) policy_ = process_->safe_among(std::move(optimal)).policy;
  }

  bool improve() {
    const Vector totals = action_values();
    const std::vector<Index> before = policy_;
    const double margin = rounding();
    for (Index state = 0; state < values_.size(); ++state) {
      if (policy_[state] >= 0) choose(state, margin, [&](Index row) { return totals[row]; });
    }
    return policy_ != before;
  }

  // Of repeating an action until it leaves the state.
  [[nodiscard]] double total_of(Index row, Index state) const {
    double later = 0;
    double stays = 0;
    for (SparseMatrix::InnerIterator step(process_->transitions, row); step; ++step) {
      if (step.col() == state) {
        stays = process_->discount * step.value();
      } else {
        later += step.value() * values_[step.col()];
      }
    }
    if (stays >= 1) return steps_[row] + values_[state];
    // Each state waits for its neighbour's value, so the division is kept out of that chain.
    const double repeats = 1 / (1 - stays);
    return steps_[row] * repeats + (process_->discount * repeats) * later;
  }

  void sweep() {
    const Index count = values_.size();
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const bool chooses = pass % kBetweenChoices == 0;
      const double margin = rounding();
      double change = 0;
      for (Index k = 0; k < count; ++k) {
        const Index state = pass % 2 == 0 ? count - 1 - k : k;
        if (policy_[state] < 0) continue;
        const auto total = [&](Index row) { return total_of(row, state); };
        const double value = chooses ? choose(state, margin, total)
                                     : total(state * process_->actions() + policy_[state]);
        change = std::max(change, std::abs(value - values_[state]));
        values_[state] = value;
      }
      if (chooses && change <= 1000 * margin) break;
      Monitor::poll();
    }
  }

  const Process* process_;
  const std::vector<bool>* allowed_;
  Vector steps_;
  std::vector<Index> policy_;
  Vector values_;
  bool is_large_;
};

}  // namespace

std::vector<Index> Process::plan(const VectorView& cost, const Options& among) const {
  return Planner(*this, cost, among).run();
}

}  // namespace cio::detail
