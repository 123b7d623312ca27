#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
class Graph;
class EdgeFeatures;
struct NetworkParts;
}  // namespace detail

/// Edge indices, in order.
using Route = std::vector<Index>;

class Path;

/// A directed graph in which an edge's length is its features times the cost. Copies share it.
class Network {
 public:
  /// Nodes are any integers. With `node_names`, which errors then use, they are its positions.
  Network(const std::vector<Index>& tails, const std::vector<Index>& heads, Matrix features,
          std::vector<std::string> node_names = {});
  static Network from_sparse(const std::vector<Index>& tails, const std::vector<Index>& heads,
                             const SparseMatrix& features,
                             std::vector<std::string> node_names = {});

  /// This network with one more feature per edge, after those that it has. With `groups`, which
  /// holds a number from zero for each edge or -1 for none, there is one per group instead. In that
  /// network no length falls below zero, whatever the cost.
  [[nodiscard]] Network with_edge_terms(std::vector<Index> groups = {}) const;
  /// This network, in which a route may start or end at these nodes but not pass them.
  [[nodiscard]] Network with_no_through(const std::vector<Index>& nodes) const;

  [[nodiscard]] Index dim() const;
  [[nodiscard]] Index edges() const;
  /// How many of the features, the last ones, are edge terms.
  [[nodiscard]] Index terms() const;
  [[nodiscard]] Vector lengths(const VectorView& cost) const;
  [[nodiscard]] Path path(Index source, Index target) const;

 private:
  friend class Path;
  friend struct detail::NetworkParts;
  Network() = default;

  std::shared_ptr<const detail::Graph> graph_;
  std::shared_ptr<const detail::EdgeFeatures> features_;
};

/// The shortest path between two nodes of a Network, whose graph it shares.
class Path final : public ProblemOf<Route> {
 public:
  [[nodiscard]] Index dim() const { return network_.dim(); }
  [[nodiscard]] bool is_sparse() const override;

  /// Throws an InfeasibleError if the target cannot be reached, and an UnboundedError if the cost
  /// gives a cycle a negative length.
  [[nodiscard]] Route solve(const VectorView& cost) const override;
  [[nodiscard]] bool is_exact() const override { return true; }
  void write_features(const Route& route, Vector& features) const override;
  void write_sparse_features(const Route& route, SparseVector& features) const override;
  [[nodiscard]] detail::ActionParts parts_of(const Route& route) const override;
  /// A change is an edge that is not in the proposed route.
  [[nodiscard]] std::optional<double> count_changes(const Route& proposed,
                                                    const Route& action) const override;
  [[nodiscard]] Route solve_near(const VectorView& cost, const Route& proposed,
                                 double inertia) const override;
  /// The route without its loops, if it has any.
  [[nodiscard]] std::optional<Route> without_waste(const Route& route) const override;

  /// Whether these edges lead from the source to the target. They may visit a node twice.
  [[nodiscard]] bool is_route(const Route& route) const;
  /// The route through `nodes`, which include both ends. A node that is repeated stands still. Of
  /// parallel edges it takes one that is least in every feature, and throws if none is.
  [[nodiscard]] Route from_nodes(const std::vector<Index>& nodes) const;
  /// The same, but of parallel edges it takes the shortest under `cost`.
  [[nodiscard]] Route from_nodes_under(const std::vector<Index>& nodes,
                                       const VectorView& cost) const;
  [[nodiscard]] std::vector<Index> nodes(const Route& route) const;

 private:
  friend class Network;
  friend struct detail::NetworkParts;
  Path(Network network, Index source, Index target);
  void state_traits(detail::ProblemTraits& traits) const override;
  [[nodiscard]] const detail::Graph& graph() const { return *network_.graph_; }
  [[nodiscard]] std::string fault_of(const Route& route) const;
  void check(const Route& route) const;
  [[noreturn]] void refuse(const std::string& fault) const;
  [[nodiscard]] Index edge_between(Index from, Index to, const VectorView* cost) const;
  [[nodiscard]] Route through(const std::vector<Index>& nodes, const VectorView* cost) const;

  Network network_;
  Index source_, target_;
};

}  // namespace cio
