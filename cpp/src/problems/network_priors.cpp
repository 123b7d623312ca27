#include "problems/network_priors.hpp"

#include <algorithm>
#include <set>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/projector.hpp"
#include "geometry/section.hpp"
#include "problems/edge_features.hpp"
#include "problems/episodes.hpp"
#include "problems/graph.hpp"
#include "support/rows.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

using Tables = std::vector<const EdgeFeatures*>;

// The sign that each feature has on all edges, if each has one.
std::optional<Vector> common_signs(const Tables& tables) {
  Vector lowest = tables[0]->lowest();
  Vector highest = tables[0]->highest();
  for (const EdgeFeatures* table : tables) {
    lowest = lowest.cwiseMin(table->lowest());
    highest = highest.cwiseMax(table->highest());
  }
  if ((lowest.array() < 0 && highest.array() > 0).any()) return {};
  return (highest.array() > 0).cast<double>() - (lowest.array() < 0).cast<double>();
}

// Whether each feature with a sign is alone on some edge, so that the signs are needed.
bool are_needed(const Vector& signs, const Tables& tables) {
  Vector open = signs;
  for (const EdgeFeatures* table : tables) {
    for (Index edge = 0; edge < table->edges(); ++edge) {
      const SparseVector row = table->row(edge);
      if (row.nonZeros() == 1) open[*row.innerIndexPtr()] = 0;
    }
  }
  return open.isZero(0);
}

// A row is implied if it is a sum of others with positive weights. Those furthest from the mean
// come first, since they are the likeliest to imply the rest.
Matrix essential_rows(const Matrix& rows) {
  const Matrix units = scaled_rows(rows, column_scale(rows));
  const Vector mean = units.colwise().mean();
  Rows kept(rows.cols());
  std::vector<Index> chosen;
  Projector projector;
  for (const Index i : smallest(times(units, mean), rows.rows())) {
    projector.project(kept.view(), -units.row(i).transpose());
    Monitor::poll();
    if (projector.point().norm() <= tolerance::kThinnest) continue;
    kept.append(units.row(i).transpose());
    chosen.push_back(i);
  }
  return select_rows(rows, chosen);
}

std::optional<Prior> nonnegative_lengths(const std::vector<const Network*>& networks,
                                         bool by_signs) {
  Tables tables;
  std::set<const EdgeFeatures*> seen;
  for (const Network* network : networks) {
    const EdgeFeatures* table = &NetworkParts::features(*network);
    if (!seen.insert(table).second || network->terms() > 0) continue;
    if (NetworkParts::graph(*network).has_cycle()) tables.push_back(table);
  }
  if (tables.empty()) return {};
  const std::optional<Vector> signs = common_signs(tables);
  if (signs && (by_signs || are_needed(*signs, tables))) return Prior::signs(*signs);
  if (by_signs) return {};
  Rows rows(tables[0]->dim());
  for (const EdgeFeatures* table : tables) {
    for (Index edge = 0; edge < table->edges(); ++edge) rows.append(dense_of(table->row(edge)));
  }
  return keeping_nonnegative(rows.view());
}

}  // namespace

std::optional<Prior> keeping_nonnegative(const Matrix& rows) {
  const Matrix essential = essential_rows(rows);
  if (essential.rows() == 0 || Section(unit_rows(essential), column_scale(essential)).is_origin()) {
    return {};
  }
  return Prior::inequalities(essential);
}

bool has_edge_terms(const Problem& problem) {
  return problem.network_of_path() != nullptr && problem.network_of_path()->terms() > 0;
}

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

bool is_around_any_sign(const Prior& prior) {
  const PriorGeometry geometry(prior);
  return geometry.anchor() != nullptr && geometry.signs() != nullptr && geometry.signs()->isZero(0);
}

std::optional<Prior> keeping_lengths(const Prior& prior,
                                     const std::vector<const Network*>& networks, bool by_signs) {
  const std::optional<Prior> cone = nonnegative_lengths(networks, by_signs);
  const Anchor* anchor = PriorGeometry(prior).anchor();
  if (!cone || (anchor != nullptr && !cone->contains(anchor->cost))) return {};
  return PriorGeometry(prior).moved_to(*cone);
}

std::optional<Prior> keeping_loops(const Prior& prior,
                                   const std::vector<const Problem*>& problems) {
  Rows rows(prior.dim());
  std::set<const Process*> seen{nullptr};
  for (const Problem* problem : problems) {
    const Process* process = Episodes::process_of(*problem);
    if (seen.insert(process).second) rows.append_all(process->looping_features());
  }
  const auto cone = rows.size() > 0 ? keeping_nonnegative(rows.view()) : std::nullopt;
  return cone ? std::optional(PriorGeometry(prior).moved_to(*cone)) : std::nullopt;
}

}  // namespace cio::detail
