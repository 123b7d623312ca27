#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "cio/detail/rows.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
class Evidence;
}  // namespace detail

/// A log of problems and of the expert's action in each.
class Observations {
 public:
  template <class P>
  void add(P problem, const typename P::Action& expert_action) {
    const Vector expert = problem.features(expert_action);
    add_features(std::make_shared<const P>(std::move(problem)), expert);
  }
  /// The same for a problem whose type of action is not known.
  void add_features(std::shared_ptr<const Problem> problem, const VectorView& expert_features);

  [[nodiscard]] Index size() const { return static_cast<Index>(listings_.size()); }
  /// Zero while the log is empty.
  [[nodiscard]] Index dim() const { return differences_.cols(); }

 private:
  friend class detail::Evidence;
  // An observation whose problem does not list its alternatives.
  struct Query {
    Index position;
    std::shared_ptr<const Problem> problem;
    Vector expert;
  };
  // An observation's rows in differences_.
  struct Listing {
    Index first;
    Index count;
    Index before;  // those that are listed before the expert's action, and so win a tie with it
    Index copies;  // the alternatives with the expert's features, which have no row
  };

  detail::Rows differences_{0};  // of all listed alternatives from the expert's
  std::vector<Listing> listings_;
  std::vector<Query> queries_;
};

}  // namespace cio
