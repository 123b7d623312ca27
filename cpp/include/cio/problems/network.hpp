#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
class Graph;
}  // namespace detail

/// Edge indices, in order.
using Route = std::vector<Index>;

/// The shortest path between two nodes of a Network, whose graph it shares.
class Path final : public ProblemOf<Route> {
 public:
  [[nodiscard]] Index dim() const;

  /// Throws an InfeasibleError if the target cannot be reached, and an UnboundedError if the cost
  /// gives a cycle a negative length.
  [[nodiscard]] Route solve(const VectorView& cost) const override;
  void write_features(const Route& route, Vector& features) const override;

  /// Whether these edges lead from the source to the target. They may visit a node twice.
  [[nodiscard]] bool is_route(const Route& route) const;
  /// The route through `nodes`, which include both ends.
  [[nodiscard]] Route from_nodes(const std::vector<Index>& nodes) const;
  [[nodiscard]] std::vector<Index> nodes(const Route& route) const;

 private:
  friend class Network;
  Path(std::shared_ptr<const detail::Graph> graph, Index source, Index target);
  [[nodiscard]] std::string fault_of(const Route& route) const;
  void check(const Route& route) const;

  std::shared_ptr<const detail::Graph> graph_;
  Index source_, target_;
};

/// A directed graph in which an edge's length is its features times the cost.
class Network {
 public:
  /// Nodes are any integers. With `node_names`, which errors then use, they are its positions.
  Network(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
          std::vector<std::string> node_names = {});

  [[nodiscard]] Index dim() const;
  [[nodiscard]] Path path(Index source, Index target) const;

 private:
  std::shared_ptr<const detail::Graph> graph_;
};

}  // namespace cio
