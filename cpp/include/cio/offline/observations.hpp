#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <utility>
#include <vector>

#include "cio/errors.hpp"
#include "cio/problems/edited.hpp"
#include "cio/problems/mdp.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
class BatchOracle;
class Dataset;
struct StepDataset;
}  // namespace detail

/// A log of problems and of the expert's action in each.
class Observations {
 public:
  /// Keeps a copy of `problem`. One that cannot be copied whole, as through a reference to its
  /// base, is borrowed instead, and must outlive this log and its estimates. Waste in the action,
  /// such as a loop in a route, is cut out and counted.
  template <class P>
  void add(const P& problem, const typename P::Action& expert_action) {
    if constexpr (std::is_copy_constructible_v<P>) {
      if (typeid(problem) == typeid(P)) {
        add(std::make_shared<const P>(problem), expert_action);
        return;
      }
    }
    add(std::shared_ptr<const P>(&problem, [](const P*) {}), expert_action);
  }
  template <class P, std::enable_if_t<!std::is_reference_v<P>, int> = 0>
  void add(P&& problem, const typename P::Action& expert_action) {
    add(std::make_shared<const P>(std::forward<P>(problem)), expert_action);
  }
  template <class P>
  void add(std::unique_ptr<P> problem, const typename P::Action& expert_action) {
    add(std::shared_ptr<P>(std::move(problem)), expert_action);
  }
  template <class P>
  void add(const std::shared_ptr<P>& held, const typename P::Action& expert_action) {
    using Action = typename P::Action;
    if (!held) throw InputError("problem must not be null");
    if constexpr (std::is_base_of_v<ProblemOf<Action>, P>) {
      const ProblemOf<Action>& base = *held;
      const std::optional<Action> direct = base.without_waste(expert_action);
      const Action& action = direct ? *direct : expert_action;
      detail::ActionParts parts = base.parts_of(action);
      parts.neighbours = base.neighbours_of(action);
      if (base.is_sparse()) {
        SparseVector expert;
        base.write_sparse_features(action, expert);
        add_sparse(held, expert, std::move(parts));
      } else {
        add_features(held, held->features(action), std::move(parts));
      }
      if (direct) count_waste();
    } else {
      add_features(held, held->features(expert_action));
    }
  }
  /// An action that is only better than a proposal. Unless the problem lists its alternatives or
  /// can `count_changes`, a fit must read it as optimal, and says so.
  template <class P>
  void add(P problem, const Edited<typename P::Action>& edited) {
    add(std::make_shared<const P>(std::move(problem)), edited);
  }
  template <class P>
  void add(const std::shared_ptr<P>& held, const Edited<typename P::Action>& edited) {
    if (!held) throw InputError("problem must not be null");
    add_edit(held, detail::edit_of<typename P::Action>(held, edited));
  }
  /// Many choices at once. The alternatives of choice i are the rows from `starts[i]` up to
  /// `starts[i + 1]`, and `chosen[i]` counts from the first of those.
  void add_choices(const MatrixView& rows, const std::vector<Index>& starts,
                   const std::vector<Index>& chosen);
  /// Episodes, which may stop early and miss states.
  void add(Mdp mdp, const std::vector<Trajectory>& episodes);
  /// The same for a problem whose type of action is not known.
  void add_features(std::shared_ptr<const Problem> problem, const VectorView& expert_features,
                    detail::ActionParts parts = {});
  void add_sparse(std::shared_ptr<const Problem> problem, const SparseVector& expert_features,
                  detail::ActionParts parts = {});
  void add_edit(std::shared_ptr<const Problem> problem, detail::Edit edit);
  /// Holds the place of an observation that could not be added, so that later ones keep their
  /// positions. A fit leaves it out, and gives this `reason`. Its summary counts the actions that
  /// have each of the `broken` constraints.
  void leave_out(std::string reason, const std::vector<std::string>& broken = {});
  /// For the summary: the problem that was added last had to give way in these constraints.
  void count_relaxed(const std::vector<std::string>& constraints);
  /// Counts an action that was added without its waste, for the summary.
  void count_waste() { ++wasteful_; }

  [[nodiscard]] Index size() const { return static_cast<Index>(listings_.size()); }
  /// Zero while the log is empty.
  [[nodiscard]] Index dim() const { return dim_; }

 private:
  friend class detail::BatchOracle;
  friend class detail::Dataset;
  friend struct detail::StepDataset;
  // An observation whose problem does not list its alternatives.
  struct Query {
    Index position;
    std::shared_ptr<const Problem> problem;
    Vector expert;
  };
  // One that was added as sparse, whether it lists them or not.
  struct SparseQuery {
    Index position;
    std::shared_ptr<const Problem> problem;
    SparseVector expert;
  };
  // An observation's rows in differences_.
  struct Listing {
    Index first = 0;
    Index count = 0;
    Index before = 0;  // those that are listed before the expert's action, and so win a tie with it
    Index copies = 0;  // the alternatives with the expert's features, which have no row
    Index expert = 0;  // the row in experts_
  };

  void keep_parts(detail::ActionParts parts, Index width);
  void add_listing(const MatrixView& alternatives, const VectorView& expert, Vector& difference);
  [[nodiscard]] Index listed() const {
    return dim_ > 0 ? static_cast<Index>(differences_.size()) / dim_ : 0;
  }

  Index dim_ = 0;
  // Of all listed alternatives from the expert's, row after row. They are aligned, so that rounding
  // does not depend on the allocator.
  std::vector<double, Eigen::aligned_allocator<double>> differences_;
  std::vector<double> offsets_;  // none, or those of each listing as a ChoiceSet has them
  std::vector<double> experts_;  // the features of the dense observations' actions, row after row
  std::vector<Listing> listings_;
  std::vector<Query> queries_;
  std::vector<SparseQuery> sparse_;
  std::map<Index, std::string> left_out_;
  std::map<std::string, Index> broken_, relaxed_;  // how many actions break each constraint
  std::map<Index, detail::Edit> edits_;
  std::map<Index, std::shared_ptr<const detail::ActionParts>> parts_;  // where there are any
  bool has_inertia_ = false;  // the last feature counts changes
  Index wasteful_ = 0;
};

}  // namespace cio
