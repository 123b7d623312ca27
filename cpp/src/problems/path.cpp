#include <algorithm>
#include <set>
#include <unordered_map>
#include <utility>

#include "cio/problems/network.hpp"
#include "problems/shortest_path.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::message;

Path::Path(Network network, Index source, Index target)
    : network_(std::move(network)), source_(source), target_(target) {}

bool Path::is_sparse() const { return network_.features_->is_sparse(); }

Route Path::solve(const VectorView& cost) const {
  return detail::shortest_path(graph(), *network_.features_, cost, source_, target_);
}

std::string Path::fault_of(const Route& route) const {
  Index at = source_;
  for (const Index edge : route) {
    if (edge < 0 || edge >= graph().edges()) return message("there is no edge ", edge);
    if (graph().tail(edge) != at) {
      return message("edge ", edge, " leaves node ", graph().name(graph().tail(edge)),
                     ", and the route is at node ", graph().name(at));
    }
    if (graph().is_barred(at) && at != source_ && at != target_) {
      return "it passes node " + graph().name(at) + ", which is barred to through traffic";
    }
    at = graph().head(edge);
  }
  return at == target_ ? "" : "it ends at node " + graph().name(at);
}

bool Path::is_route(const Route& route) const { return fault_of(route).empty(); }

void Path::refuse(const std::string& fault) const {
  throw InputError(message("the route is not a path from node ", graph().name(source_), " to node ",
                           graph().name(target_), ": ", fault));
}

void Path::check(const Route& route) const {
  if (const std::string fault = fault_of(route); !fault.empty()) refuse(fault);
}

void Path::write_sparse_features(const Route& route, SparseVector& features) const {
  check(route);
  features = network_.features_->sum(route);
}

void Path::write_features(const Route& route, Vector& features) const {
  check(route);
  features = detail::dense_of(network_.features_->sum(route));
}

// Noise on each edge takes time in the whole network, where a plain search stops at the target.
detail::ActionParts Path::parts_of(const Route& route) const {
  constexpr Index kMostEdges = 50000;
  if (is_sparse() || graph().edges() > kMostEdges) return {};
  check(route);
  const auto solve = [graph = network_.graph_, source = source_,
                      target = target_](const Vector& lengths) {
    Vector amounts = Vector::Zero(lengths.size());
    const detail::EdgeFeatures own{Matrix(lengths)};
    for (const Index edge : detail::shortest_path(*graph, own, Vector::Ones(1), source, target))
      amounts[edge] = 1;
    return amounts;
  };
  ItemOptions options;
  if (graph().has_cycle()) options.min_cost = 0;
  detail::Entries taken;
  for (const Index edge : route) taken.emplace_back(edge, 1);
  return {std::make_shared<const Items>(network_.features_->as_items().with_solver(solve, options)),
          detail::sparse_of(std::move(taken), graph().edges()),
          {}};
}

// From each node, the route goes on from its last visit there.
std::optional<Route> Path::without_waste(const Route& route) const {
  check(route);
  std::unordered_map<Index, std::size_t> last{{source_, 0}};
  for (std::size_t k = 0; k < route.size(); ++k) last[graph().head(route[k])] = k + 1;
  if (last.size() == route.size() + 1) return {};
  Route direct;
  for (Index at = source_; at != target_; at = graph().head(direct.back())) {
    direct.push_back(route[last[at]]);
  }
  return direct;
}

// -1 for standing still. Under a cost without entries, all parallels tie.
Index Path::edge_between(Index from, Index to, const VectorView* cost) const {
  const detail::EdgeFeatures& features = *network_.features_;
  Route parallel;
  for (const detail::Graph::Arc& arc : graph().arcs(from)) {
    if (arc.head == to) parallel.push_back(arc.edge);
  }
  if (parallel.size() == 1) return parallel[0];
  if (parallel.empty() && from == to) return -1;
  if (parallel.empty()) {
    refuse("no edge leads from node " + graph().name(from) + " to node " + graph().name(to));
  }
  if (cost != nullptr && cost->size() == 0) return parallel[0];
  if (cost != nullptr) {
    return *std::min_element(parallel.begin(), parallel.end(), [&](Index a, Index b) {
      return features.length(a, *cost) < features.length(b, *cost);
    });
  }
  Index best = parallel[0];
  for (const Index edge : parallel) best = features.is_at_most(best, edge) ? best : edge;
  const auto is_beaten = [&](Index edge) { return features.is_at_most(best, edge); };
  if (std::all_of(parallel.begin(), parallel.end(), is_beaten)) return best;
  throw InputError(message("the route is ambiguous: parallel edges lead from node ",
                           graph().name(from), " to node ", graph().name(to),
                           ", and none is least in every feature"));
}

Route Path::through(const std::vector<Index>& nodes, const VectorView* cost) const {
  if (nodes.empty() || nodes.front() != graph().label(source_) ||
      nodes.back() != graph().label(target_)) {
    refuse("it has other ends");
  }
  Route route;
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const Index edge = edge_between(graph().node(nodes[i - 1]), graph().node(nodes[i]), cost);
    if (edge >= 0) route.push_back(edge);
  }
  check(route);
  return route;
}

Route Path::from_nodes(const std::vector<Index>& nodes) const { return through(nodes, nullptr); }

Route Path::from_nodes_under(const std::vector<Index>& nodes, const VectorView& cost) const {
  detail::check_size(cost.size(), dim(), "cost");
  detail::check_vector(cost.head(network_.features_->shared()), "cost");
  return through(nodes, &cost);
}

std::vector<Index> Path::nodes(const Route& route) const {
  check(route);
  std::vector<Index> labels{graph().label(source_)};
  for (const Index edge : route) labels.push_back(graph().label(graph().head(edge)));
  return labels;
}

std::optional<double> Path::count_changes(const Route& proposed, const Route& action) const {
  const std::set<Index> kept(proposed.begin(), proposed.end());
  return std::count_if(action.begin(), action.end(),
                       [&](Index edge) { return kept.count(edge) == 0; });
}

Route Path::solve_near(const VectorView& cost, const Route& proposed, double inertia) const {
  check(proposed);
  const Vector own = network_.lengths(cost);
  Matrix lengths = own.array() + inertia;
  lengths(proposed, 0) = own(proposed);
  return detail::shortest_path(graph(), detail::EdgeFeatures(std::move(lengths)), Vector::Ones(1),
                               source_, target_);
}

}  // namespace cio
