#pragma once

#include <vector>

#include "cio/problems/network.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

/// A route through `nodes`, by the first of any parallel edges.
Route any_reading(const Path& path, const std::vector<Index>& nodes);

/// Whether some edge of `route` has a parallel with other features.
bool passes_parallels(const Path& path, const Route& route);

/// A path, for learning from a route of nodes that does not say which of parallel edges it took.
///
/// Under each cost, the route is read as taking the best of them. An answer's features are shifted
/// so that they differ from `reading`'s as they do from that reading. An answer through the same
/// nodes is thus no mistake, but the differences of others are cuts only near the true cost.
class NodeRoute final : public Problem {
 public:
  /// `reading` is any route through the nodes, without a loop.
  NodeRoute(const Path& path, const Route& reading);

  [[nodiscard]] bool is_sparse() const override { return path_.is_sparse(); }
  void best_features(const VectorView& cost, Vector& features) const override;
  void best_sparse_features(const VectorView& cost, SparseVector& features) const override;

 private:
  void state_traits(ProblemTraits& traits) const override;

  Path path_;
  std::vector<Index> nodes_;
  SparseVector expert_;
};

}  // namespace cio::detail
