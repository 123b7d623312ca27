#include "problems/graph.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <queue>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

[[noreturn]] void refuse_negative_cycle() {
  throw UnboundedError(
      "the cost gives the network a negative cycle, so no path is shortest; use a prior that keeps "
      "lengths non-negative, such as Prior.nonnegative(dim) (with stay_in_prior=True for "
      "EllipsoidalCones)");
}

}  // namespace

Graph::Graph(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
             std::vector<std::string> names)
    : features_(std::move(features)), names_(std::move(names)), labels_(names_.size()) {
  const auto count = static_cast<Index>(tails.size());
  if (count == 0) throw InputError("the network is empty: it has no edges");
  check_size(static_cast<Index>(heads.size()), count, "heads");
  check_size(features_.rows(), count, "features (a row per edge)");
  check_matrix(features_, "features");
  std::iota(labels_.begin(), labels_.end(), 0);
  if (names_.empty()) {
    labels_ = tails;
    labels_.insert(labels_.end(), heads.begin(), heads.end());
    std::sort(labels_.begin(), labels_.end());
    labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  }

  first_arc_.assign(labels_.size() + 1, 0);
  for (Index edge = 0; edge < count; ++edge) {
    tails_.push_back(node(tails[edge]));
    heads_.push_back(node(heads[edge]));
    ++first_arc_[tails_[edge] + 1];
  }
  std::partial_sum(first_arc_.begin(), first_arc_.end(), first_arc_.begin());
  std::vector<Index> next = first_arc_;
  arcs_.resize(count);
  by_feature_.resize(features_.cols(), count);
  for (Index edge = 0; edge < count; ++edge) {
    const Index arc = next[tails_[edge]]++;
    arcs_[arc] = {heads_[edge], edge};
    by_feature_.col(arc) = features_.row(edge);
  }
}

std::string Graph::name(Index node) const {
  return names_.empty() ? std::to_string(labels_[node]) : names_[node];
}

Index Graph::node(Index label) const {
  const auto found = std::lower_bound(labels_.begin(), labels_.end(), label);
  if (found == labels_.end() || *found != label) {
    throw InputError(message("node ", label, " is not in the network"));
  }
  return found - labels_.begin();
}

Index Graph::edge_between(Index from, Index to) const {
  Index found = -1;
  for (Index arc = first_arc_[from]; arc < first_arc_[from + 1]; ++arc) {
    if (arcs_[arc].head != to) continue;
    if (found < 0) found = arcs_[arc].edge;
    if (features_.row(found) != features_.row(arcs_[arc].edge)) {
      throw InputError(message("the route is ambiguous: parallel edges lead from node ", name(from),
                               " to node ", name(to), "; give it as edge indices"));
    }
  }
  if (found < 0) {
    throw InputError(message("the route is not a path: no edge leads from node ", name(from),
                             " to node ", name(to)));
  }
  return found;
}

Route Graph::shortest_path(const VectorView& cost, Index source, Index target) const {
  check_vector(cost, features_.cols(), "cost");
  const Vector lengths = transposed_times(by_feature_, cost);
  std::vector<Reach> tree(labels_.size(), {std::numeric_limits<double>::infinity(), -1});
  tree[source].distance = 0;
  if (lengths.minCoeff() >= 0) {
    dijkstra(lengths, source, target, tree);
  } else {
    bellman_ford(lengths, source, tree);
  }
  if (std::isinf(tree[target].distance)) {
    throw InfeasibleError(message("node ", name(target),
                                  " is unreachable: no path leads there from ", "node ",
                                  name(source)));
  }
  Route route;
  for (Index at = target; at != source; at = tails_[route.back()]) {
    if (route.size() == labels_.size()) refuse_negative_cycle();
    route.push_back(tree[at].edge);
  }
  std::reverse(route.begin(), route.end());
  return route;
}

void Graph::dijkstra(const Vector& lengths, Index source, Index target,
                     std::vector<Reach>& tree) const {
  using Entry = std::pair<double, Index>;
  const auto later = [](const Entry& a, const Entry& b) { return a.first > b.first; };
  std::priority_queue<Entry, std::vector<Entry>, decltype(later)> queue(later);
  queue.emplace(0, source);
  while (!queue.empty()) {
    const auto [distance, at] = queue.top();
    queue.pop();
    if (distance >= tree[target].distance) break;
    if (distance > tree[at].distance) continue;
    for (Index arc = first_arc_[at]; arc < first_arc_[at + 1]; ++arc) {
      const double through = distance + lengths[arc];
      if (through < tree[arcs_[arc].head].distance) {
        tree[arcs_[arc].head] = {through, arcs_[arc].edge};
        queue.emplace(through, arcs_[arc].head);
      }
    }
  }
}

// Only the nodes that improved in a round are scanned in the next. Without a negative cycle there
// are fewer rounds than nodes. A gain must exceed rounding, or a cycle of length zero could pass
// for a negative one.
void Graph::bellman_ford(const Vector& lengths, Index source, std::vector<Reach>& tree) const {
  std::vector<Index> current{source};
  std::vector<Index> next;
  std::vector<bool> waiting(labels_.size());
  std::vector<double> travelled(labels_.size());  // the sum of absolute lengths on the best path
  for (std::size_t round = 0; !current.empty(); ++round) {
    if (round == labels_.size() || tree[source].edge >= 0) refuse_negative_cycle();
    for (const Index at : current) {
      waiting[at] = false;
      for (Index arc = first_arc_[at]; arc < first_arc_[at + 1]; ++arc) {
        const Index to = arcs_[arc].head;
        const double through = tree[at].distance + lengths[arc];
        const double size = travelled[at] + std::abs(lengths[arc]);
        if (through + 1e-13 * size >= tree[to].distance) continue;
        tree[to] = {through, arcs_[arc].edge};
        travelled[to] = size;
        if (!waiting[to]) next.push_back(to);
        waiting[to] = true;
      }
    }
    current = std::exchange(next, {});
    Monitor::poll();
  }
}

}  // namespace cio::detail
