// A tolerance on a length hides whatever happens in a feature with small units, and no choice of
// units suits every row: one may hold 1e8 where the others hold 1. A test entry by entry needs no
// such choice. If |v + A'w| <= e (|v| + |A|'w) in each entry, then v + A'w is exactly zero for data
// that differ from ours by the share e of each number (Oettli and Prager, 1964), and Farkas' lemma
// applies to those.

#include "geometry/proof.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "support/rows.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Proof::Proof(const MatrixView& rows, const Vector& v, const Vector& scale,
             const Projector& projector)
    : rest(v), terms(v.cwiseAbs()) {
  const double length = v.cwiseQuotient(scale).stableNorm();
  const double noise = 10 * tolerance::kFullPrecision * (1 + projector.weights().sum());
  for (Index k = 0; k < projector.weights().size(); ++k) {
    if (projector.weights()[k] <= noise) continue;
    const auto row = rows.row(projector.support()[k]).transpose();
    const double weight = projector.weights()[k] * length / row.cwiseQuotient(scale).stableNorm();
    rest += weight * row;
    terms += weight * row.cwiseAbs();
  }
}

double Proof::bound() const {
  const double rounding = 2.3e-16 * static_cast<double>(rest.size() + 3);
  return rest.stableNorm() + rounding * terms.stableNorm();
}

bool Proof::is_exact() const {
  return (rest.array().abs() <= tolerance::kProof * terms.array()).all();
}

// Each attempt takes the sizes of the last one's terms as its units.
bool never_positive(const MatrixView& rows, const Vector& v, Vector scale) {
  Projector projector;
  for (int attempt = 0; attempt < 4; ++attempt) {
    Vector scaled = v.cwiseQuotient(scale);
    if (!make_unit(scaled)) return v.isZero(0);
    projector.project(scaled_rows(rows, scale), scaled, tolerance::kFullPrecision);
    const Proof proof(rows, v, scale, projector);
    if (proof.is_exact()) return true;
    const Vector sizes = proof.terms.cwiseQuotient(scale);
    if (attempt == 0 && projector.point().norm() > tolerance::kRank) return false;
    scale = (sizes.array() > 0).select(proof.terms, sizes.maxCoeff() * scale);
  }
  return false;
}

// If no entry is ever positive and neither is minus their sum, all are zero.
bool is_provably_empty(const MatrixView& rows) {
  const Vector scale = column_scale(unit_rows(rows));
  for (Index j = 0; j < rows.cols(); ++j) {
    if (!never_positive(rows, Vector::Unit(rows.cols(), j), scale)) return false;
  }
  return never_positive(rows, -scale, scale);
}

double flattening_error(const MatrixView& rows, const Section& section, Budget& budget) {
  if (section.tie_proof().empty()) return 0;
  Rows span(section.lines());
  span.append_all(unit_rows(section.basis().transpose()));
  const Matrix normals = split_independent(span.view()).rest;
  const Vector ones = Vector::Ones(rows.cols());
  const Vector scale = column_scale(rows);
  const Matrix scaled = scaled_rows(rows, scale);
  Vector reaches = Vector::Zero(normals.rows());
  Projector projector;
  for (Index k = 0; k < 2 * normals.rows(); ++k) {
    const Vector normal = (k % 2 == 0 ? 1.0 : -1.0) * normals.row(k / 2);
    projector.project(rows, normal, tolerance::kFullPrecision);
    double reach = Proof(rows, normal, ones, projector).bound();
    budget.spend(projector.work());
    if (reach > tolerance::kAngleRounding) {
      projector.project(scaled, normal.cwiseQuotient(scale).normalized(),
                        tolerance::kFullPrecision);
      reach = std::min(reach, Proof(rows, normal, scale, projector).bound());
    }
    reaches[k / 2] = std::max(reaches[k / 2], reach);
  }
  // A row that lies nearly along the ties turns that distance into a far larger one.
  return 2 * reaches.norm() / section.least_rest();
}

}  // namespace cio::detail
