#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/fit.hpp"

namespace cio {

enum class Verdict : std::uint8_t { better, worse, undecided };
const char* name_of(Verdict verdict);

/// How the distance of a decision from the expert's action is measured.
enum class Measure : std::uint8_t {
  choices,  ///< of lists: the share of the choices that differ
  items,    ///< the share of the items that differ
  parts,    ///< as for `terms`, in parts of large models, with the rest as the expert planned it
  terms,    ///< as `Score::distance`
};
const char* name_of(Measure measure);

struct CompareOptions {
  /// By default, the weights in use. With curves, it may have a weight for each of their inputs.
  std::optional<Vector> against = std::nullopt;
  double level = 0.95;
  /// The log's weights, groups and context, and how to solve it. A cross-fit takes the estimate's
  /// own prior, method and curves, and by default as many solves as that took.
  FitOptions fit = {};                     // NOLINT(*-member-init): a shorter list gets no warning
  std::string name = "the other weights";  ///< of `against`, for the summary
};

/// An estimate's decisions and those of other weights, each beside the expert's.
struct Comparison {
  struct WorstPlan {
    Index position = 0;
    Explanation explanation;  ///< without changed weights, which would take more solves
  };

  Verdict verdict = Verdict::undecided;
  Measure measure = Measure::terms;
  double distance = 0, distance_against = 0;
  Interval difference;  ///< the second less the first, so above zero the estimate is closer
  Index count = 0;      ///< of the observations that both decided
  bool is_cross_fitted = false;
  /// If it is undecided: about how many more would show a difference of this size, four times in
  /// five. It is empty if there is no difference.
  std::optional<Index> more_plans;
  /// Each feature's total over those observations.
  Vector expert_totals, totals, totals_against;
  /// Up to five actions that cost most beyond the estimate's decision, the worst first.
  std::vector<WorstPlan> worst;
  Summary summary;  ///< its first sentence is the verdict
};

namespace detail {
/// What to set an estimate beside if it has no weights in use: the best single feature, or else
/// weights under which all terms matter alike. `against` stays empty if it has some, or if its
/// covariance is diagonal.
CompareOptions rule_of_thumb(const Estimate& estimate);
}  // namespace detail

}  // namespace cio
