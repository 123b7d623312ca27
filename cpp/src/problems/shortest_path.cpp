// Dijkstra's (1959) search while no length is negative, stopped at the target, and otherwise the
// rounds of Bellman (1958) and Ford, which also find a negative cycle.

#include "problems/shortest_path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <queue>
#include <utility>

#include "cio/monitor.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

// The length of the best path to each node so far, and its last edge. Only the nodes that a search
// has reached are cleared for the next.
class Tree {
 public:
  void start(Index nodes, Index source) {
    for (const Index node : reached_) reaches_[node] = {};
    reached_.clear();
    if (static_cast<Index>(reaches_.size()) < nodes) reaches_.resize(nodes);
    reach(source, 0, -1);
  }
  void reach(Index node, double distance, Index edge) {
    if (std::isinf(reaches_[node].distance)) reached_.push_back(node);
    reaches_[node] = {distance, edge};
  }
  [[nodiscard]] double distance(Index node) const { return reaches_[node].distance; }
  [[nodiscard]] Index edge(Index node) const { return reaches_[node].edge; }

 private:
  struct Reach {
    double distance = std::numeric_limits<double>::infinity();
    Index edge = -1;
  };

  std::vector<Reach> reaches_;
  std::vector<Index> reached_;
};

using QueueEntry = std::pair<double, Index>;
struct IsLater {
  bool operator()(const QueueEntry& a, const QueueEntry& b) const { return a.first > b.first; }
};
using Queue = std::priority_queue<QueueEntry, std::vector<QueueEntry>, IsLater>;

[[noreturn]] void refuse_negative_cycle() {
  throw UnboundedError(
      "the cost gives the network a negative cycle, so no path is shortest; use a prior that keeps "
      "lengths non-negative, such as Prior.nonnegative(dim) (as `within` for Prior.around, and "
      "with stay_in_prior=True for EllipsoidalCones), or a network with edge terms");
}

Route route_in(const Tree& tree, const Graph& graph, Index source, Index target) {
  if (std::isinf(tree.distance(target))) {
    throw InfeasibleError(message("node ", graph.name(target),
                                  " is unreachable: no path leads there from node ",
                                  graph.name(source)));
  }
  Route route;
  for (Index at = target; at != source; at = graph.tail(route.back())) {
    if (static_cast<Index>(route.size()) == graph.nodes()) refuse_negative_cycle();
    route.push_back(tree.edge(at));
  }
  std::reverse(route.begin(), route.end());
  return route;
}

// It calls no monitor, so nothing can enter it again while the thread's tree is in use.
template <class Length>
Route dijkstra(const Graph& graph, const Length& length, Index source, Index target) {
  thread_local Tree of_thread;
  Tree& tree = of_thread;
  tree.start(graph.nodes(), source);
  Queue queue;
  queue.emplace(0, source);
  while (!queue.empty()) {
    const auto [distance, at] = queue.top();
    queue.pop();
    if (distance >= tree.distance(target)) break;
    if (distance > tree.distance(at) || (graph.is_barred(at) && at != source)) continue;
    for (const Graph::Arc& arc : graph.arcs(at)) {
      if (tree.distance(arc.head) <= distance) continue;
      const double through = distance + length(arc.edge);
      if (through < tree.distance(arc.head)) {
        tree.reach(arc.head, through, arc.edge);
        queue.emplace(through, arc.head);
      }
    }
  }
  return route_in(tree, graph, source, target);
}

// The same from both ends at once, which reaches about half as many nodes. It breaks ties in
// another way, so only networks with edge terms use it: other models keep the decisions that they
// had.
template <class Length>
Route dijkstra_from_both_ends(const Graph& graph, const Length& length, Index source,
                              Index target) {
  struct Side {
    Tree* tree = nullptr;
    Index goal = 0;
    Queue queue;
  };
  thread_local std::array<Tree, 2> trees;
  Side forth{&trees.front(), target, {}};
  Side back{&trees.back(), source, {}};
  forth.tree->start(graph.nodes(), source);
  back.tree->start(graph.nodes(), target);
  forth.queue.emplace(0, source);
  back.queue.emplace(0, target);
  Index meeting = target;
  double best = forth.tree->distance(target);
  while (!forth.queue.empty() && !back.queue.empty() &&
         forth.queue.top().first + back.queue.top().first < best) {
    const bool is_forth = forth.queue.size() <= back.queue.size();
    Side& side = is_forth ? forth : back;
    const Tree& other = is_forth ? *back.tree : *forth.tree;
    const auto [distance, at] = side.queue.top();
    side.queue.pop();
    if (distance > side.tree->distance(at)) continue;
    for (const auto [to, edge] : is_forth ? graph.arcs(at) : graph.reversed(at)) {
      if (side.tree->distance(to) <= distance || (graph.is_barred(to) && to != side.goal)) continue;
      const double through = distance + length(edge);
      if (through >= side.tree->distance(to)) continue;
      side.tree->reach(to, through, edge);
      side.queue.emplace(through, to);
      // A gain must exceed rounding, or the two halves could share a loop of length zero.
      if (through + other.distance(to) < best * (1 - 1e-13)) {
        best = through + other.distance(to);
        meeting = to;
      }
    }
  }
  Route route = route_in(*forth.tree, graph, source, meeting);
  for (Index at = meeting; at != target; at = graph.head(route.back()))
    route.push_back(back.tree->edge(at));
  return route;
}

// Only the nodes that improved in a round are scanned in the next. Without a negative cycle there
// are fewer rounds than nodes. A gain must exceed rounding, or a cycle of length zero could pass
// for a negative one.
Route bellman_ford(const Graph& graph, const Vector& lengths, Index source, Index target) {
  Tree tree;
  tree.start(graph.nodes(), source);
  std::vector<Index> current{source};
  std::vector<Index> next;
  std::vector<bool> waiting(graph.nodes());
  std::vector<double> travelled(graph.nodes());  // the sum of absolute lengths on the best path
  for (Index round = 0; !current.empty(); ++round) {
    if (round == graph.nodes() || tree.edge(source) >= 0) refuse_negative_cycle();
    for (const Index at : current) {
      waiting[at] = false;
      for (const auto [to, edge] : graph.arcs(at)) {
        if (graph.is_barred(to) && (to != target || to == source)) continue;
        const double through = tree.distance(at) + lengths[edge];
        const double size = travelled[at] + std::abs(lengths[edge]);
        if (through + 1e-13 * size >= tree.distance(to)) continue;
        tree.reach(to, through, edge);
        travelled[to] = size;
        if (!waiting[to] && !graph.is_barred(to)) next.push_back(to);
        waiting[to] = true;
      }
    }
    current = std::exchange(next, {});
    Monitor::poll();
  }
  return route_in(tree, graph, source, target);
}

}  // namespace

// Edge terms are checked as they are used.
Route shortest_path(const Graph& graph, const EdgeFeatures& features, const VectorView& cost,
                    Index source, Index target) {
  check_size(cost.size(), features.dim(), "cost");
  check_vector(cost.head(features.shared()), "cost");
  if (features.rules_out_negative(cost)) {
    const auto length = [&](Index edge) {
      const double value = features.length(edge, cost);
      if (std::isnan(value) || std::abs(value) > kLargest * kLargest * 1e20) {
        check_vector(cost, "cost");
      }
      return std::max(value, 0.0);
    };
    if (features.terms() > 0) return dijkstra_from_both_ends(graph, length, source, target);
    return dijkstra(graph, length, source, target);
  }
  const Vector lengths = features.lengths(cost);
  if (lengths.minCoeff() < 0) return bellman_ford(graph, lengths, source, target);
  return dijkstra(graph, [&](Index edge) { return lengths[edge]; }, source, target);
}

}  // namespace cio::detail
