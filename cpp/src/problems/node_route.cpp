#include "problems/node_route.hpp"

#include "problems/edge_features.hpp"
#include "problems/graph.hpp"

namespace cio::detail {

Route any_reading(const Path& path, const std::vector<Index>& nodes) {
  return NetworkParts::first_edges(path, nodes);
}

bool passes_parallels(const Path& path, const Route& route) {
  const Graph& graph = NetworkParts::graph(NetworkParts::network(path));
  const EdgeFeatures& features = NetworkParts::features(NetworkParts::network(path));
  for (const Index edge : route) {
    for (const Graph::Arc& arc : graph.arcs(graph.tail(edge))) {
      if (arc.edge == edge || arc.head != graph.head(edge)) continue;
      const SparseVector gap = features.sum({edge}) - features.sum({arc.edge});
      if ((gap.coeffs() != 0).any()) return true;
    }
  }
  return false;
}

NodeRoute::NodeRoute(const Path& path, const Route& reading)
    : path_(path), nodes_(path.nodes(reading)) {
  path.write_sparse_features(reading, expert_);
}

void NodeRoute::state_traits(ProblemTraits& traits) const {
  traits = traits_of(path_);
  traits.gives_true_cuts = false;
  traits.on_guesses =
      " of the routes do not say which of parallel edges they took. They are read as taking the "
      "best, which can make the log seem inconsistent, and no bound rests on them. To avoid that, "
      "give (tail, head, key).";
}

void NodeRoute::best_sparse_features(const VectorView& cost, SparseVector& features) const {
  const Route best = path_.solve(cost);
  if (path_.nodes(best) == nodes_) {
    features = expert_;
    return;
  }
  SparseVector own;
  SparseVector read;
  path_.write_sparse_features(best, own);
  path_.write_sparse_features(path_.from_nodes_under(nodes_, cost), read);
  features = own + (expert_ - read);
}

void NodeRoute::best_features(const VectorView& cost, Vector& features) const {
  SparseVector sparse;
  best_sparse_features(cost, sparse);
  features = dense_of(sparse);
}

}  // namespace cio::detail
