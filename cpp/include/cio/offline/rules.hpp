#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio {

/// What a decision is called: the name of its variable, which may be empty, and its indices.
struct DecisionKey {
  std::string variable;
  std::vector<std::string> labels;
};

/// Something that the expert never or always does, although the estimate's own plans differ.
struct Rule {
  std::vector<Index> decisions;  ///< one, or all that share part of their key
  /// If so, the expert takes one of them in every plan that offers any. Otherwise it takes none.
  bool always = false;
  Index exceptions = 0;  ///< how often the estimate's own plans break the rule
  Index plans = 0;       ///< that offer any of the decisions
  /// The chance of such a gap under the usual disagreement, adjusted for the number of tests.
  double p_value = 1;
  std::string sentence;  ///< which also says how to add the rule to the model
};

namespace detail {

/// The decisions that are not zero in the expert's plan and in the estimate's, by their numbers.
struct PlanPair {
  std::vector<Index> expert, own;
  std::optional<std::vector<Index>> offered = std::nullopt;  ///< all, if this is empty
};

/// There is a key for each decision. The strongest rule comes first.
std::vector<Rule> find_rules(const std::vector<PlanPair>& log,
                             const std::vector<DecisionKey>& keys);
/// The same where each plan is a vector of amounts. Without `keys`, a decision is called by its
/// position.
std::vector<Rule> find_rules(const std::vector<std::pair<SparseVector, SparseVector>>& log,
                             std::vector<DecisionKey> keys);

}  // namespace detail
}  // namespace cio
