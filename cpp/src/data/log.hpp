#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/observations.hpp"

namespace cio::detail {

/// What is known of the input so far.
struct InputKind {
  bool is_sparse = false;
  bool has_edge_terms = false;
};

/// A log may hold dense and sparse observations. This says which, and makes them all of one kind.
class Log {
 public:
  struct Case {
    std::shared_ptr<const Problem> problem;
    SparseVector expert;
  };

  /// `log` must outlive this.
  explicit Log(const Observations& log) : log_(&log) {}

  [[nodiscard]] InputKind kind() const;
  /// Those of the problems that are paths.
  [[nodiscard]] std::vector<const Network*> networks() const;
  /// Those that are not reduced to a list.
  [[nodiscard]] std::vector<const Problem*> problems() const;
  /// The positions, ascending, of the actions that are only partly known.
  [[nodiscard]] std::vector<Index> guesses() const;
  /// For a summary: what was cut out of the actions, or guessed.
  [[nodiscard]] std::vector<std::string> notes() const;

  /// All observations as sparse ones, in order.
  [[nodiscard]] std::vector<Case> cases() const;
  /// All as dense ones. The result lives as long as this.
  const Observations& dense();

 private:
  [[nodiscard]] Case listed_case(const Observations::Listing& listing) const;

  const Observations* log_;
  std::optional<Observations> dense_;
};

}  // namespace cio::detail
