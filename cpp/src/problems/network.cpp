#include "cio/problems/network.hpp"

#include <utility>

#include "problems/edge_features.hpp"
#include "problems/graph.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::EdgeFeatures;

Network::Network(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
                 std::vector<std::string> node_names)
    : graph_(std::make_shared<detail::Graph>(tails, heads, std::move(node_names))) {
  detail::check_size(features.rows(), edges(), "features (a row per edge)");
  features_ = std::make_shared<EdgeFeatures>(std::move(features));
}

Network Network::from_sparse(const std::vector<Index>& tails, const std::vector<Index>& heads,
                             const SparseMatrix& features, std::vector<std::string> node_names) {
  Network network;
  network.graph_ = std::make_shared<detail::Graph>(tails, heads, std::move(node_names));
  detail::check_size(features.rows(), network.edges(), "features (a row per edge)");
  network.features_ = std::make_shared<EdgeFeatures>(features);
  return network;
}

Network Network::with_edge_terms(std::vector<Index> groups) const {
  Network network = *this;
  network.features_ = std::make_shared<EdgeFeatures>(features_->with_terms(std::move(groups)));
  return network;
}

Network Network::with_no_through(const std::vector<Index>& nodes) const {
  auto graph = std::make_shared<detail::Graph>(*graph_);
  for (const Index label : nodes) graph->bar(graph->node(label));
  Network network = *this;
  network.graph_ = std::move(graph);
  return network;
}

Index Network::dim() const { return features_->dim(); }
Index Network::edges() const { return graph_->edges(); }
Index Network::terms() const { return features_->terms(); }
Vector Network::lengths(const VectorView& cost) const { return features_->lengths(cost); }

Path Network::path(Index source, Index target) const {
  return {*this, graph_->node(source), graph_->node(target)};
}

}  // namespace cio
