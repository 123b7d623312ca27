#pragma once

#include <string>
#include <vector>

#include "cio/problems/network.hpp"

namespace cio::detail {

/// A network's edges, sorted by their tails. Nodes are numbered from zero here; the user's own
/// numbers are their labels.
class Graph {
 public:
  Graph(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
        std::vector<std::string> names);

  [[nodiscard]] const Matrix& features() const { return features_; }
  [[nodiscard]] Index tail(Index edge) const { return tails_[edge]; }
  [[nodiscard]] Index head(Index edge) const { return heads_[edge]; }
  [[nodiscard]] Index label(Index node) const { return labels_[node]; }
  [[nodiscard]] std::string name(Index node) const;

  /// Both throw an InputError unless there is just one answer.
  [[nodiscard]] Index node(Index label) const;
  [[nodiscard]] Index edge_between(Index from, Index to) const;

  [[nodiscard]] Route shortest_path(const VectorView& cost, Index source, Index target) const;

 private:
  struct Arc {
    Index head;
    Index edge;
  };
  // The length of the best path to a node so far, and its last edge.
  struct Reach {
    double distance;
    Index edge;
  };

  void dijkstra(const Vector& lengths, Index source, Index target, std::vector<Reach>& tree) const;
  void bellman_ford(const Vector& lengths, Index source, std::vector<Reach>& tree) const;

  Matrix features_;
  Matrix by_feature_;  // the transpose, in the order of arcs_
  std::vector<std::string> names_;
  std::vector<Index> labels_, tails_, heads_, first_arc_;
  std::vector<Arc> arcs_;
};

}  // namespace cio::detail
