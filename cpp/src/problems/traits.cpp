#include "problems/traits.hpp"

#include "cio/problems/network.hpp"
#include "problems/edge_features.hpp"
#include "problems/edge_room.hpp"
#include "problems/graph.hpp"

namespace cio {
namespace detail {
namespace {

// The cost of the first shared feature that can serve as a length; without one, of one for each
// edge term.
Vector plain_cost(const Network& network) {
  const EdgeFeatures& features = NetworkParts::features(network);
  for (Index j = 0; j < features.shared(); ++j) {
    if (features.lowest()[j] >= 0 && features.highest()[j] > 0)
      return Vector::Unit(network.dim(), j);
  }
  Vector cost = Vector::Zero(network.dim());
  cost.tail(network.terms()).setOnes();
  return cost;
}

// With edge terms the solver raises negative lengths to zero, so every cost has an answer.
void state_path_traits(const Network& network, ProblemTraits& traits) {
  const EdgeFeatures* table = &NetworkParts::features(network);
  if (network.terms() > 0) {
    traits.minimises = false;
    traits.has_rare_features = true;
    traits.plain_cost = [&network] { return plain_cost(network); };
    traits.room_about = [table](const Vector& start) -> Room {
      return [table, room = table->room_about(start)](Index j, const Vector& cost) {
        return room->of(j, *table, cost);
      };
    };
  } else {
    const auto for_each_row = [&network, table](const CostDomain::Visit& visit) {
      if (!NetworkParts::graph(network).has_cycle()) return;
      for (Index edge = 0; edge < table->edges(); ++edge) visit(table->row(edge));
    };
    traits.domain = {table, for_each_row, "The network has cycles", "no edge has a negative length",
                     true};
  }
}

}  // namespace

ProblemTraits traits_of(const Problem& problem) {
  ProblemTraits traits;
  problem.state_traits(traits);
  return traits;
}

}  // namespace detail

void Path::state_traits(detail::ProblemTraits& traits) const {
  detail::state_path_traits(network_, traits);
}

}  // namespace cio
