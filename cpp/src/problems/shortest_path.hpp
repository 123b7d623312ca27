#pragma once

#include "problems/edge_features.hpp"
#include "problems/graph.hpp"

namespace cio::detail {

/// Where no length can be negative, its time follows the edges that are nearer than the target.
Route shortest_path(const Graph& graph, const EdgeFeatures& features, const VectorView& cost,
                    Index source, Index target);

}  // namespace cio::detail
