#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/observations.hpp"
#include "cio/problems/items.hpp"

namespace cio::detail {

/// What is known of the input so far.
struct InputKind {
  bool is_listed = false;    ///< a whole log of dense lists
  bool has_items = false;    ///< every action is known item by item
  bool is_built_in = false;  ///< and some by a problem that is not `Items`
  bool is_sparse = false;
  bool has_rare_features = false;
  bool has_edits = false;
  bool has_steps = false;
  Index observations = 0;
  bool has_parts = false;     ///< some problem is large, and can be solved in parts
  bool is_all_parts = false;  ///< and the others can be solved as one part
};

/// A log may hold dense and sparse observations. This says which, and makes them all of one kind.
class Dataset {
 public:
  struct Case {
    std::shared_ptr<const Problem> problem;
    SparseVector expert;
  };

  /// `log` must outlive this.
  explicit Dataset(const Observations& log) : log_(&log) {}

  [[nodiscard]] Index dim() const { return log_->dim(); }
  /// The positions, ascending, of the problems that do not list their alternatives.
  [[nodiscard]] std::vector<Index> unlisted() const;
  /// The positions that `Observations::leave_out` holds, and why.
  [[nodiscard]] const std::map<Index, std::string>& left_out() const { return log_->left_out_; }
  [[nodiscard]] InputKind kind() const;
  /// Whether some action is a series of steps.
  [[nodiscard]] bool has_steps() const;
  /// Those that are not reduced to a list.
  [[nodiscard]] std::vector<const Problem*> problems() const;
  /// The positions, ascending, of the actions that are only partly known.
  [[nodiscard]] std::vector<Index> guesses() const;
  /// For a summary: what was cut out of the actions, or guessed.
  [[nodiscard]] std::vector<std::string> notes() const;

  /// What the expert's action at this position costs, in a log with nothing left out.
  [[nodiscard]] double expert_cost(Index position, const VectorView& cost) const;
  /// All observations as sparse ones, in order.
  [[nodiscard]] std::vector<Case> cases() const;
  /// By position.
  [[nodiscard]] const std::map<Index, Edit>& edits() const { return log_->edits_; }
  /// By position, where a problem shows any.
  [[nodiscard]] const std::map<Index, std::shared_ptr<const ActionParts>>& parts() const {
    return log_->parts_;
  }
  /// The problem at this position; null if it is reduced to a list, or was left out.
  [[nodiscard]] const Problem* problem_at(Index position) const;
  /// Of the `Items` at this position. Throws an InputError if it is another problem.
  [[nodiscard]] const ActionParts& items_at(Index position) const;
  /// The log with each item transformed by the `curves`. Empty unless those take its features to
  /// more. Throws an InputError that names an observation which has no items to transform.
  [[nodiscard]] std::optional<Observations> with_curves(const std::optional<Curves>& curves) const;
  /// The log with one more feature, the changes from each proposal, which is zero where they are
  /// not counted. Empty if they never are.
  [[nodiscard]] std::optional<Observations> with_changes() const;
  /// The log with its huge listed values made merely large. Empty if it has none.
  [[nodiscard]] std::optional<Observations> without_huge_values() const;
  /// The log with the differences of each list replaced by what `change` makes of them.
  [[nodiscard]] Observations with_lists(
      const std::function<Matrix(Index position, const MatrixView& rivals)>& change) const;
  /// All as dense ones. The result lives as long as this.
  const Observations& dense();

 private:
  [[nodiscard]] Case listed_case(const Observations::Listing& listing) const;

  const Observations* log_;
  std::optional<Observations> dense_;
};

}  // namespace cio::detail
