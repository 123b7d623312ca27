#pragma once

#include <string>
#include <vector>

#include "cio/problems/network.hpp"

namespace cio::detail {

/// A network's edges, sorted by their tails. Nodes are numbered from zero here; the user's own
/// numbers are their labels.
class Graph {
 public:
  struct Arc {
    Index head;
    Index edge;
  };
  /// The arcs that leave a node.
  struct Arcs {
    [[nodiscard]] const Arc* begin() const { return first; }
    [[nodiscard]] const Arc* end() const { return last; }
    const Arc* first;
    const Arc* last;
  };

  Graph(const std::vector<Index>& tails, const std::vector<Index>& heads,
        std::vector<std::string> names);

  [[nodiscard]] Index nodes() const { return static_cast<Index>(labels_.size()); }
  [[nodiscard]] Index edges() const { return static_cast<Index>(tails_.size()); }
  [[nodiscard]] Index tail(Index edge) const { return tails_[edge]; }
  [[nodiscard]] Index head(Index edge) const { return heads_[edge]; }
  [[nodiscard]] Arcs arcs(Index node) const {
    return {arcs_.data() + first_arc_[node], arcs_.data() + first_arc_[node + 1]};
  }
  /// The arcs that enter a node, each with its tail as the `head`.
  [[nodiscard]] Arcs reversed(Index node) const {
    return {reversed_.data() + first_reversed_[node], reversed_.data() + first_reversed_[node + 1]};
  }
  [[nodiscard]] Index label(Index node) const { return labels_[node]; }
  [[nodiscard]] std::string name(Index node) const;
  /// Throws an InputError if there is none.
  [[nodiscard]] Index node(Index label) const;
  [[nodiscard]] bool has_cycle() const;

  /// Whether a route may only start or end there.
  [[nodiscard]] bool is_barred(Index node) const { return barred_[node]; }
  void bar(Index node) { barred_[node] = true; }

 private:
  [[nodiscard]] bool find_cycle() const;

  Lazy<bool> has_cycle_;
  std::vector<std::string> names_;
  std::vector<Index> labels_, tails_, heads_, first_arc_, first_reversed_;
  std::vector<Arc> arcs_, reversed_;
  std::vector<bool> barred_;
};

/// What a Network keeps from its users.
struct NetworkParts {
  static Route first_edges(const Path& path, const std::vector<Index>& nodes) {
    const Vector none;
    const VectorView view(none);
    return path.through(nodes, &view);
  }
  static const Network& network(const Path& path) { return path.network_; }
  static const Graph& graph(const Network& network) { return *network.graph_; }
  static const EdgeFeatures& features(const Network& network) { return *network.features_; }
};

}  // namespace cio::detail
