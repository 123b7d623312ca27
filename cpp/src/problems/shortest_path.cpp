// Dijkstra's (1959) search while no length is negative, stopped at the target, and otherwise the
// rounds of Bellman (1958) and Ford, which also find a negative cycle.
//
// Of equally short paths to a node, the one with the fewest edges wins, and then the one whose last
// edge has the lowest index. So the route does not depend on how a library orders a heap.

#include "problems/shortest_path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <queue>
#include <tuple>
#include <utility>

#include "cio/monitor.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

// A path, as far as the rule for ties needs it. The least is the best.
struct Reach {
  [[nodiscard]] Reach followed_by(Index next, double length) const {
    return {distance + length, edges + 1, next};
  }
  bool operator<(const Reach& other) const {
    return std::tie(distance, edges, last) < std::tie(other.distance, other.edges, other.last);
  }
  // It is shorter by more than `rounding`, or wins an exact tie.
  [[nodiscard]] bool beats(const Reach& other, double rounding) const {
    return distance == other.distance ? *this < other : distance + rounding < other.distance;
  }

  double distance = std::numeric_limits<double>::infinity();
  Index edges = 0;
  Index last = -1;
};

// The best path to each node so far. Only the nodes that a search has reached are cleared for the
// next.
class Tree {
 public:
  void start(Index nodes, Index source) {
    for (const Index node : reached_) reaches_[node] = {};
    reached_.clear();
    if (static_cast<Index>(reaches_.size()) < nodes) reaches_.resize(nodes);
    set(source, {0, 0, -1});
  }
  void set(Index node, const Reach& reach) {
    if (std::isinf(reaches_[node].distance)) reached_.push_back(node);
    reaches_[node] = reach;
  }
  const Reach& operator[](Index node) const { return reaches_[node]; }

 private:
  std::vector<Reach> reaches_;
  std::vector<Index> reached_;
};

// Nodes, the nearest first, in an order that leaves no tie to the heap.
class Queue {
 public:
  struct Entry {
    bool operator>(const Entry& other) const {
      if (distance != other.distance) return distance > other.distance;
      return std::tie(edges, node) > std::tie(other.edges, other.node);
    }
    [[nodiscard]] bool is_for(const Reach& reach) const {
      return distance == reach.distance && edges == reach.edges;
    }

    double distance;
    int edges;
    int node;
  };

  void push(Index node, const Reach& reach) {
    entries_.push({reach.distance, static_cast<int>(reach.edges), static_cast<int>(node)});
  }
  Entry pop() {
    const Entry entry = entries_.top();
    entries_.pop();
    return entry;
  }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] double nearest() const { return entries_.top().distance; }

 private:
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> entries_;
};

[[noreturn]] void refuse_negative_cycle() {
  throw UnboundedError(
      "the weights give the network a negative cycle, so no path is shortest; use a prior that "
      "keeps lengths non-negative, such as Prior.nonnegative(dim) (as `within` for Prior.around, "
      "and with stay_in_prior=True for EllipsoidalCones), or a network with edge terms");
}

Route route_in(const Tree& tree, const Graph& graph, Index source, Index target) {
  if (std::isinf(tree[target].distance)) {
    throw InfeasibleError(message("node ", graph.name(target),
                                  " is unreachable: no path leads there from node ",
                                  graph.name(source)));
  }
  Route route;
  for (Index at = target; at != source; at = graph.tail(route.back())) {
    if (static_cast<Index>(route.size()) == graph.nodes()) refuse_negative_cycle();
    route.push_back(tree[at].last);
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
  queue.push(source, tree[source]);
  while (queue.size() > 0) {
    const Queue::Entry entry = queue.pop();
    const Index at = entry.node;
    const Reach here = tree[at];
    if (at == target) break;
    if (!entry.is_for(here) || (graph.is_barred(at) && at != source)) continue;
    for (const auto [to, edge] : graph.arcs(at)) {
      const Reach before = tree[to];
      if (before.distance < here.distance) continue;
      const Reach through = here.followed_by(edge, length(edge));
      if (!(through < before)) continue;
      tree.set(to, through);
      if (through.distance < before.distance || through.edges < before.edges)
        queue.push(to, through);
    }
  }
  return route_in(tree, graph, source, target);
}

// The same from both ends at once, which reaches about half as many nodes. The backward half cannot
// keep the rule for ties, so this gives up if another route is as short, to rounding.
template <class Length>
class TwoWaySearch {
 public:
  TwoWaySearch(const Graph& graph, const Length& length, Index source, Index target)
      : graph_(&graph), length_(&length), source_(source), target_(target) {
    thread_local std::array<Tree, 2> trees;
    forth_.start(trees.front(), graph, source, target);
    back_.start(trees.back(), graph, target, source);
  }

  std::optional<Route> run() {
    while (forth_.queue.size() > 0 && back_.queue.size() > 0 &&
           forth_.queue.nearest() + back_.queue.nearest() <= best_ * (1 + kRounding)) {
      scan(forth_.queue.size() <= back_.queue.size());
    }
    if (bridge_ < 0) return {};
    Route route = route_in(*forth_.tree, *graph_, source_, graph_->tail(bridge_));
    route.push_back(bridge_);
    for (Index at = graph_->head(bridge_); at != target_; at = graph_->head(route.back()))
      route.push_back((*back_.tree)[at].last);
    return has_rival(route) ? std::nullopt : std::optional(std::move(route));
  }

 private:
  static constexpr double kRounding = 1e-12;

  struct Side {
    void start(Tree& own, const Graph& graph, Index from, Index to) {
      tree = &own;
      goal = to;
      own.start(graph.nodes(), from);
      queue.push(from, own[from]);
    }

    Tree* tree = nullptr;
    Index goal = 0;
    Queue queue;
    std::vector<Index> tied;  // the nodes that two edges reach at about one distance
  };

  void scan(bool is_forth) {
    Side& side = is_forth ? forth_ : back_;
    const Tree& other = is_forth ? *back_.tree : *forth_.tree;
    const Queue::Entry entry = side.queue.pop();
    const Reach here = (*side.tree)[entry.node];
    if (!entry.is_for(here) || entry.node == side.goal) return;
    for (const auto [to, edge] :
         is_forth ? graph_->arcs(entry.node) : graph_->reversed(entry.node)) {
      const double before = (*side.tree)[to].distance;
      if (before < here.distance * (1 - kRounding) || (graph_->is_barred(to) && to != side.goal))
        continue;
      const Reach through = here.followed_by(edge, (*length_)(edge));
      if (std::abs(through.distance - before) <= kRounding * through.distance)
        side.tied.push_back(to);
      if (through.distance < before) {
        side.tree->set(to, through);
        side.queue.push(to, through);
      }
      const double total = through.distance + other[to].distance;
      if (std::isinf(total) || total > best_ * (1 + kRounding)) continue;
      bridges_.emplace_back(edge, total);
      if (total < best_) std::tie(bridge_, best_) = bridges_.back();
    }
  }

  // Another shortest route joins the two halves by another edge, or joins this route at a tie.
  [[nodiscard]] bool has_rival(const Route& route) const {
    const auto holds = [](const std::vector<Index>& all, Index one) {
      return std::find(all.begin(), all.end(), one) != all.end();
    };
    const auto is_other = [&](const auto& bridge) {
      return bridge.second <= best_ * (1 + kRounding) && !holds(route, bridge.first);
    };
    const auto is_tied = [&](Index edge) {
      return holds(forth_.tied, graph_->head(edge)) || holds(back_.tied, graph_->tail(edge)) ||
             graph_->head(edge) == source_ || graph_->tail(edge) == target_;
    };
    return std::any_of(bridges_.begin(), bridges_.end(), is_other) ||
           std::any_of(route.begin(), route.end(), is_tied);
  }

  const Graph* graph_;
  const Length* length_;
  Index source_, target_;
  Side forth_, back_;
  std::vector<std::pair<Index, double>>
      bridges_;  // edges between the halves, with their routes' lengths
  Index bridge_ = -1;
  double best_ = std::numeric_limits<double>::infinity();
};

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
    if (round == graph.nodes() || tree[source].last >= 0) refuse_negative_cycle();
    for (const Index at : current) {
      waiting[at] = false;
      for (const auto [to, edge] : graph.arcs(at)) {
        if (graph.is_barred(to) && (to != target || to == source)) continue;
        const Reach through = tree[at].followed_by(edge, lengths[edge]);
        const double size = travelled[at] + std::abs(lengths[edge]);
        if (!through.beats(tree[to], 1e-13 * size)) continue;
        tree.set(to, through);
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
    if (features.terms() > 0 && source != target) {
      if (auto route = TwoWaySearch(graph, length, source, target).run()) return *std::move(route);
    }
    return dijkstra(graph, length, source, target);
  }
  const Vector lengths = features.lengths(cost);
  if (lengths.minCoeff() < 0) return bellman_ford(graph, lengths, source, target);
  return dijkstra(graph, [&](Index edge) { return lengths[edge]; }, source, target);
}

}  // namespace cio::detail
