#include "problems/domain.hpp"

#include <limits>
#include <set>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/projector.hpp"
#include "geometry/section.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

using Domains = std::vector<CostDomain>;

// The sign that each feature has in all rows, if each has one. Unless any such cone will do, it
// must be the whole domain, which it is if each feature with a sign is alone in some row.
std::optional<Vector> common_signs(const Domains& domains, Index dim, bool may_be_narrower) {
  Vector signs = Vector::Zero(dim);
  Eigen::Array<bool, Eigen::Dynamic, 1> is_alone = signs.array() != 0;
  bool is_mixed = false;
  for (const CostDomain& domain : domains) {
    domain.for_each_row([&](const SparseVector& row) {
      for (SparseVector::InnerIterator entry(row); entry; ++entry) {
        if (entry.value() == 0) continue;
        is_mixed = is_mixed || signs[entry.index()] * entry.value() < 0;
        signs[entry.index()] = entry.value() > 0 ? 1 : -1;
        is_alone[entry.index()] |= row.nonZeros() == 1;
      }
    });
  }
  if (is_mixed || !(may_be_narrower || (is_alone || signs.array() == 0).all())) return {};
  return signs;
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

Vector given_spread(const Anchor& anchor) {
  return (anchor.spread.array() < 0)
      .select(std::numeric_limits<double>::quiet_NaN(), anchor.spread);
}

std::optional<Prior> cone_of(const Domains& domains, Index dim, bool by_signs) {
  if (const std::optional<Vector> signs = common_signs(domains, dim, by_signs)) {
    return signs->isZero(0) ? std::nullopt : std::optional(Prior::signs(*signs));
  }
  if (by_signs) return {};
  Rows rows(dim);
  for (const CostDomain& domain : domains) {
    domain.for_each_row([&](const SparseVector& row) { rows.append(dense_of(row)); });
  }
  const Matrix essential = essential_rows(rows.view());
  if (essential.rows() == 0 || Section(unit_rows(essential), column_scale(essential)).is_origin()) {
    return {};
  }
  return Prior::inequalities(essential);
}

}  // namespace

bool leaves_signs_open(const Prior& prior) {
  const Vector* signs = PriorGeometry(prior).signs();
  return signs != nullptr && signs->isZero(0);
}

std::optional<Solvable> within_domains(const Prior& prior,
                                       const std::vector<const Problem*>& problems, bool by_signs) {
  Domains domains;
  bool needs_steps = false;
  std::set<const void*> seen;
  for (const Problem* problem : problems) {
    const ProblemTraits traits = traits_of(*problem);
    const std::optional<CostDomain>& domain = traits.domain;
    needs_steps = needs_steps || traits.needs_steps;
    if (domain && seen.insert(domain->identity).second) domains.push_back(*domain);
  }
  if (domains.empty()) return {};
  const std::optional<Prior> cone = cone_of(domains, prior.dim(), by_signs);
  const Anchor* anchor = PriorGeometry(prior).anchor();
  // From steps alone, a descent that may make loitering a gain settles far from the true cost.
  if (!cone && by_signs && anchor == nullptr && !domains[0].is_narrow &&
      (needs_steps || cone_of(domains, prior.dim(), false))) {
    throw InputError(message(domains[0].cause,
                             ", so a diagonal covariance needs the weights' signs",
                             R"(; give a prior, or pass covariance="full")"));
  }
  if (!cone || (anchor != nullptr && !cone->contains(anchor->cost))) return {};
  // Around a cost, signs that are a convention count as the user's own, and so may bring a factor.
  const bool is_as_given = anchor != nullptr && domains[0].is_convention && !by_signs;
  return Solvable{is_as_given ? Prior::around(anchor->cost, given_spread(*anchor), cone)
                              : PriorGeometry(prior).moved_to(*cone),
                  message(domains[0].cause, ", so ",
                          by_signs ? "each weight was kept to its feature's sign, and thus "
                                   : "the fit made sure that ",
                          domains[0].condition, ".")};
}

std::optional<Prior> within_first_domain(const Prior& prior, const Problem* first, bool by_signs,
                                         bool was_given) {
  if (first == nullptr || !leaves_signs_open(prior)) return {};
  const std::optional<CostDomain> domain = traits_of(*first).domain;
  if (!domain || ((domain->is_narrow || domain->is_convention) && was_given &&
                  PriorGeometry(prior).anchor() == nullptr))
    return {};
  const std::optional<Solvable> solvable = within_domains(prior, {first}, by_signs);
  return solvable ? std::optional(solvable->prior) : std::nullopt;
}

CostDomain penalty_domain(Index dim) {
  static const char identity = 0;
  const auto for_each_row = [dim](const CostDomain::Visit& visit) {
    for (Index j = 0; j < dim; ++j) {
      SparseVector row(dim);
      row.insert(j) = 1;
      visit(row);
    }
  };
  return {&identity, for_each_row, "The terms are taken as penalties", "no weight is negative",
          false,     true};
}

Prior with_known_one(const std::optional<Prior>& prior, Index dim) {
  const Index size = prior && prior->dim() == dim ? dim : dim - 1;
  const Prior given =
      prior ? PriorGeometry::or_free_or_around(prior, size) : Prior::nonnegative(size);
  const PriorGeometry geometry(given);
  const Anchor* anchor = geometry.anchor();
  Vector cost = Vector::Zero(dim);
  Vector spread = Vector::Constant(dim, std::numeric_limits<double>::quiet_NaN());
  if (anchor != nullptr) {
    cost.head(size) = anchor->cost;
    spread.head(size) = given_spread(*anchor);
  }
  if (anchor != nullptr && size == dim && cost[dim - 1] != 1) {
    throw InputError(
        message("the fixed part has the weight one, and the prior gives it ", cost[dim - 1]));
  }
  cost[dim - 1] = 1;
  spread[dim - 1] = 0;
  if (geometry.signs() == nullptr) {
    throw InputError("with a fixed part, the prior must be one of signs, or a Prior.around");
  }
  Vector signs = Vector::Zero(dim);
  signs.head(size) = *geometry.signs();
  if (anchor == nullptr || !signs.isZero(0)) signs[dim - 1] = 1;
  return Prior::around(cost, spread, Prior::signs(signs),
                       geometry.has_factor() ? std::optional(anchor->factor) : std::nullopt);
}

}  // namespace cio::detail
