#include "problems/graph.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/checks.hpp"

namespace cio::detail {
namespace {

// Returns where each node's arcs start, and where the last one's end.
std::vector<Index> sort_arcs(const std::vector<Index>& from, const std::vector<Index>& to,
                             Index nodes, std::vector<Graph::Arc>& arcs) {
  std::vector<Index> first(nodes + 1);
  for (const Index node : from) ++first[node + 1];
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<Index> next = first;
  arcs.resize(from.size());
  for (Index edge = 0; edge < first.back(); ++edge) arcs[next[from[edge]]++] = {to[edge], edge};
  return first;
}

}  // namespace

Graph::Graph(const std::vector<Index>& tails, const std::vector<Index>& heads,
             std::vector<std::string> names)
    : names_(std::move(names)), labels_(names_.size()) {
  const auto count = static_cast<Index>(tails.size());
  if (count == 0) throw InputError("the network is empty: it has no edges");
  check_size(static_cast<Index>(heads.size()), count, "heads");
  std::iota(labels_.begin(), labels_.end(), 0);
  if (names_.empty()) {
    labels_ = tails;
    labels_.insert(labels_.end(), heads.begin(), heads.end());
    std::sort(labels_.begin(), labels_.end());
    labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  }

  for (Index edge = 0; edge < count; ++edge) {
    tails_.push_back(node(tails[edge]));
    heads_.push_back(node(heads[edge]));
  }
  first_arc_ = sort_arcs(tails_, heads_, nodes(), arcs_);
  first_reversed_ = sort_arcs(heads_, tails_, nodes(), reversed_);
  barred_.resize(labels_.size());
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

// Nodes that nothing enters are peeled off, until none is left or all lie behind a cycle.
bool Graph::has_cycle() const {
  return has_cycle_.get([this] { return find_cycle(); });
}

bool Graph::find_cycle() const {
  std::vector<Index> entering(labels_.size());
  for (const Index node : heads_) ++entering[node];
  std::vector<Index> peeled;
  for (Index node = 0; node < nodes(); ++node) {
    if (entering[node] == 0) peeled.push_back(node);
  }
  for (std::size_t k = 0; k < peeled.size(); ++k) {
    for (const Arc& arc : arcs(peeled[k])) {
      if (--entering[arc.head] == 0) peeled.push_back(arc.head);
    }
  }
  return peeled.size() < labels_.size();
}

}  // namespace cio::detail
