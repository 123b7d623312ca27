#include "cio/problems/network.hpp"

#include <utility>

#include "problems/graph.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::message;

Network::Network(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
                 std::vector<std::string> node_names)
    : graph_(std::make_shared<detail::Graph>(tails, heads, std::move(features),
                                             std::move(node_names))) {}

Index Network::dim() const { return graph_->features().cols(); }

Path Network::path(Index source, Index target) const {
  return {graph_, graph_->node(source), graph_->node(target)};
}

Path::Path(std::shared_ptr<const detail::Graph> graph, Index source, Index target)
    : graph_(std::move(graph)), source_(source), target_(target) {}

Index Path::dim() const { return graph_->features().cols(); }

Route Path::solve(const VectorView& cost) const {
  return graph_->shortest_path(cost, source_, target_);
}

std::string Path::fault_of(const Route& route) const {
  Index at = source_;
  for (const Index edge : route) {
    if (edge < 0 || edge >= graph_->features().rows()) return message("there is no edge ", edge);
    if (graph_->tail(edge) != at)
      return message("edge ", edge, " does not leave node ", graph_->name(at));
    at = graph_->head(edge);
  }
  return at == target_ ? "" : "it ends at node " + graph_->name(at);
}

bool Path::is_route(const Route& route) const { return fault_of(route).empty(); }

void Path::check(const Route& route) const {
  if (is_route(route)) return;
  throw InputError(message("the route is not a path from node ", graph_->name(source_), " to node ",
                           graph_->name(target_), ": ", fault_of(route)));
}

void Path::write_features(const Route& route, Vector& features) const {
  check(route);
  features.setZero(dim());
  for (const Index edge : route) features += graph_->features().row(edge);
}

Route Path::from_nodes(const std::vector<Index>& nodes) const {
  if (nodes.empty() || nodes.front() != graph_->label(source_) ||
      nodes.back() != graph_->label(target_)) {
    throw InputError(message("the route is not a path from node ", graph_->name(source_),
                             " to node ", graph_->name(target_), ": it has other ends"));
  }
  Route route;
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    route.push_back(graph_->edge_between(graph_->node(nodes[i - 1]), graph_->node(nodes[i])));
  }
  return route;
}

std::vector<Index> Path::nodes(const Route& route) const {
  check(route);
  std::vector<Index> labels{graph_->label(source_)};
  for (const Index edge : route) labels.push_back(graph_->label(graph_->head(edge)));
  return labels;
}

}  // namespace cio
