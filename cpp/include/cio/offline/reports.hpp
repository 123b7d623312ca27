#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/summary.hpp"
#include "cio/types.hpp"

namespace cio {

/// An action beside a rival, feature by feature, and what it would take to swap them.
struct Explanation {
  Vector features;  ///< of the action that was asked about, or else of the decision
  /// Of the decision, or else of its nearest rival; empty if none was found.
  std::optional<Vector> rival_features;
  /// The nearest cost under which the one of the two that loses is optimal, by the sum of the
  /// weights' squared relative changes. It is empty if the prior holds none, or none was found.
  std::optional<Vector> changed_cost;
  /// A cost under which the solver gives the rival.
  std::optional<Vector> rival_cost;
  Summary summary;
};

/// A function of a problem and an action that might be a missing feature.
template <class P>
struct TermCandidate {
  std::string name;
  std::function<double(const P& problem, const typename P::Action& action)> value;
};

struct ScreenedTerm {
  std::string name;
  double difference =
      0;  ///< the mean of the expert's value less the decision's; below zero it is avoided
  double statistic = 0;  ///< Student's t of that
  bool flagged = false;  ///< it is the strongest, and stands out beyond chance
};

struct Screening {
  std::vector<ScreenedTerm> terms;  ///< the strongest first
  Summary summary;
};

/// At most one of the first two. Without either, whole weights go up to 100, unless the cost has
/// the units of a prior.
struct Scaling {
  std::optional<Index> per = std::nullopt;       ///< the feature whose weight gets the size one
  std::optional<double> largest = std::nullopt;  ///< the size of the largest weight
  bool integer = false;                          ///< they are rounded to whole numbers
};

namespace detail {
/// `differences` has a row for each observation, and a column for each of the `names`.
Screening screen(const std::vector<std::string>& names, const Matrix& differences);
}  // namespace detail

}  // namespace cio
