#include "problems/cost_map.hpp"

#include <numeric>
#include <utility>

#include "cio/problems/choice.hpp"
#include "cio/problems/items.hpp"
#include "geometry/linear_algebra.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

class Mapped final : public Problem {
 public:
  Mapped(const Problem& own, CostMap map) : own_(&own), map_(std::move(map)) {}

  void best_features(const VectorView& cost, Vector& features) const override {
    own_->best_features(map_.cost(cost), features);
    check_vector(features, cost.size(), "the features of the solver's action");
    features = map_.features(features);
  }
  [[nodiscard]] double gap() const override { return own_->gap(); }

 private:
  void state_traits(ProblemTraits& traits) const override {
    traits = traits_of(*own_);
    traits.has_rare_features = false;  // a context needs a full covariance
  }

  const Problem* own_;
  CostMap map_;
};

}  // namespace

Matrix CostMap::cost_rows(const MatrixView& usual) const {
  return CostMap{factors, dual, offset}.feature_rows(usual);
}

Matrix CostMap::feature_rows(const MatrixView& own) const {
  Matrix rows = own * factors.asDiagonal();
  add_outer(rows, 1, times(own, offset), dual);
  return rows;
}

std::unique_ptr<Problem> mapped(const Problem& problem, const CostMap& map) {
  if (const Matrix* rows = problem.alternatives())
    return std::make_unique<Choice>(map.feature_rows(*rows));
  const auto* items = dynamic_cast<const Items*>(&problem);
  if (items == nullptr) return std::make_unique<Mapped>(problem, map);
  std::vector<Index> all(items->size());
  std::iota(all.begin(), all.end(), 0);
  return std::make_unique<Items>(
      map.feature_rows(items->rows(all)),
      [items](const Vector& costs) { return items->amounts_for(costs); },
      ItemOptions{items->min_cost(), items->gap(), nullptr, !traits_of(*items).gives_true_cuts});
}

}  // namespace cio::detail
