#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/observations.hpp"

namespace cio::detail {

/// What is known of the input so far.
struct InputKind {
  bool is_sparse = false;
  bool has_rare_features = false;
  bool is_listed = false;  ///< a whole log of dense lists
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
  /// The log with one more feature, the changes from each proposal, which is zero where they are
  /// not counted. Empty if they never are.
  [[nodiscard]] std::optional<Observations> with_changes() const;
  /// All as dense ones. The result lives as long as this.
  const Observations& dense();

 private:
  [[nodiscard]] Case listed_case(const Observations::Listing& listing) const;

  const Observations* log_;
  std::optional<Observations> dense_;
};

}  // namespace cio::detail
