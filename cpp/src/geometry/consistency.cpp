#include "geometry/consistency.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/rows.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// k + 1 tied actions span k dimensions and have k (k + 1) / 2 differences.
bool is_too_varied_for_ties(const MatrixView& differences, Index allowance) {
  const Index rank = split_space(unit_rows(differences)).span.rows();
  const Index plausible = std::min(rank * (rank + 1) / 2, 4 * rank) + allowance;
  Rows distinct(differences.cols());
  for (Index i = 0; i < differences.rows() && distinct.size() <= plausible; ++i) {
    const Vector row = differences.row(i);
    bool is_new = true;
    for (Index k = 0; is_new && k < distinct.size(); ++k) {
      is_new = std::min((distinct[k] - row).norm(), (distinct[k] + row).norm()) >
               tolerance::kSameDifference * row.norm();
    }
    if (is_new) distinct.append(row);
  }
  return distinct.size() > plausible;
}

}  // namespace

int side_of(const VectorView& difference, const VectorView& cost, const Vector& scale) {
  const double margin = difference.dot(cost);
  const double size = difference.cwiseQuotient(scale).norm() * cost.cwiseProduct(scale).norm();
  if (std::abs(margin) <= tolerance::kTie * size) return 0;
  return margin < 0 ? -1 : 1;
}

bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale) {
  for (Index i = 0; i < cuts.rows(); ++i) {
    if (side_of(cuts.row(i).transpose(), cost, scale) < 0) return false;
  }
  return true;
}

Matrix tied_rows(const MatrixView& differences, const Vector& cost, const Vector& scale) {
  Rows tied(differences.cols());
  for (Index i = 0; i < differences.rows(); ++i) {
    const auto row = differences.row(i).transpose();
    if (side_of(row, cost, scale) == 0) tied.append(row);
  }
  return tied.view();
}

bool has_only_ties(const Section& section, Index first_cut) {
  for (Index i = first_cut; i < section.rows().rows(); ++i) {
    if (!section.is_tie(i)) return false;
  }
  return true;
}

bool is_contradiction(const Section& section, const MatrixView& differences, const Vector& scale) {
  if (section.is_origin()) return true;
  const Index first_cut = section.rows().rows() - differences.rows();
  if (!has_only_ties(section, first_cut)) return false;
  // Costs in a prior may never lead a solver to an action that is worse in what the expert minds.
  // So under a prior, an expert who ignores the rest may show nothing but ties for a while.
  constexpr Index kHiddenByPrior = 30;
  return is_too_varied_for_ties(Matrix(differences * scale.cwiseInverse().asDiagonal()),
                                first_cut > 0 ? kHiddenByPrior : 0);
}

Vector nudged(const Vector& cost, const Prior& prior, const Vector& scale, Random& random) {
  const PriorGeometry geometry(prior);
  const Vector nudge = geometry.playable(random.normals(cost.size()).cwiseQuotient(scale), scale);
  return geometry.playable(cost / cost.cwiseProduct(scale).norm() +
                               tolerance::kNudge / nudge.cwiseProduct(scale).norm() * nudge,
                           scale);
}

}  // namespace cio::detail
