#include "knowledge/cone_posterior.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

ConePosterior::ConePosterior(const Prior& prior) : posterior_(PriorGeometry(prior).rows()) {}

ConePosterior::ConePosterior(const Json& saved, Index dim)
    : posterior_(saved["posterior"], dim), unswept_(saved["unswept"].integer()) {
  if (!saved["member"].is_null()) member_ = saved["member"].unit_vector(dim);
}

Json ConePosterior::state() const {
  return Json()
      .set("posterior", posterior_.state())
      .set("unswept", unswept_)
      .set("member", member_);
}

void ConePosterior::add(const VectorView& difference) {
  Vector cut = difference;
  if (make_unit(cut)) posterior_.add(cut);
}

void ConePosterior::add_all(const MatrixView& differences, const Vector& scale) {
  if (scale != posterior_.scale()) posterior_.rescale(scale);
  for (Index i = 0; i < differences.rows(); ++i) {
    add(differences.row(i).transpose());
    if ((i + 1) % (posterior_.capacity() / 4) == 0) posterior_.settle(2);
  }
  posterior_.settle(4);
}

bool ConePosterior::settle(const Prior& prior, const Vector& scale, bool is_strict) {
  const Index dim = scale.size();
  const auto drift = scale.array() / posterior_.scale().array();
  constexpr double kDrift = 1.5;
  const bool rescales = drift.maxCoeff() > kDrift || drift.minCoeff() < 1 / kDrift;
  // A sweep costs O(d^3), and one cut among many changes the other sites little. A new scale costs
  // as much, so in high dimensions it waits for the sweep unless it is far off.
  const bool sweeps = ++unswept_ >= dim / 8 || drift.maxCoeff() > 100 || drift.minCoeff() < 0.01;
  if (sweeps) unswept_ = 0;
  if (sweeps && rescales) posterior_.rescale(scale);
  if (!settle_polyhedron(sweeps ? 2 : 0, is_strict)) return false;

  const PriorGeometry geometry(prior);
  Vector cut(dim);
  for (int round = 0; round < 100 && geometry.is_round(); ++round) {
    if (!geometry.separate(cost(), tolerance::kInPrior, cut)) break;
    posterior_.add(cut);
    if (!settle_polyhedron(1, is_strict)) return false;
  }
  return true;
}

// A mean strictly inside all cuts proves them consistent. Otherwise the cuts themselves decide,
// since the approximation may also fail on a cone that is merely thin.
bool ConePosterior::settle_polyhedron(int sweeps, bool is_strict) {
  member_.reset();
  if (posterior_.settle(sweeps)) return true;
  const MatrixView cuts = posterior_.cuts();
  const Section section(cuts, posterior_.scale());
  if (is_contradiction(
          section,
          scaled_rows(cuts.bottomRows(cuts.rows() - posterior_.pinned()), posterior_.scale()),
          Vector::Ones(cuts.cols())))
    return false;
  bool inside = section.dim() > 0;
  for (Index i = 0; inside && i < cuts.rows(); ++i) {
    const auto cut = cuts.row(i).transpose();
    inside = is_strict && !section.is_tie(i) ? cut.dot(posterior_.mean()) > 0
                                             : !posterior_.violates(cut);
  }
  if (!inside ||
      posterior_.mean().cwiseProduct(posterior_.scale()).norm() < tolerance::kShortMean) {
    member_ = section.some_member();
  }
  return true;
}

Vector ConePosterior::cost() const {
  Vector scaled = member_.value_or(posterior_.mean()).cwiseProduct(posterior_.scale());
  if (!make_unit(scaled)) scaled.setZero();
  return scaled.cwiseQuotient(posterior_.scale());
}

}  // namespace cio::detail
