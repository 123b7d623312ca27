// Draws come from the Gaussian that approximates the posterior. One that falls outside the cone is
// mirrored in the plane that it violates most, in coordinates that make the Gaussian round. That
// brings it nearer to every member and keeps the spread, which a projection would pile up on the
// cone's faces.

#include "knowledge/cone_sampler.hpp"

#include <algorithm>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/truncated_gaussian.hpp"

namespace cio::detail {
namespace {

Vector draw_inside(const MatrixView& rows, const Vector& center, const Vector& clearances,
                   Random& random) {
  constexpr int kMostMirrors = 20;
  Vector point = center + random.normals(center.size());
  Vector margins = times(rows, point);
  Index worst = 0;
  for (int mirror = 0; mirror < kMostMirrors && margins.minCoeff(&worst) < 0; ++mirror) {
    point -= 2 * margins[worst] * rows.row(worst).transpose();
    margins = times(rows, point);
  }
  double share = 1;
  for (Index i = 0; i < rows.rows(); ++i) {
    if (margins[i] < 0)
      share = std::min(share, 0.99 * clearances[i] / (clearances[i] - margins[i]));
  }
  return center + share * (point - center);
}

}  // namespace

Matrix sample_cone(const KnowledgeSet& knowledge, Index count, Random& random) {
  const Vector& scale = knowledge.scale();
  const Section section(knowledge.rows(), scale);
  const Matrix lines = split_space(scaled_rows(knowledge.rows(), scale)).rest;
  Matrix members(count, scale.size());
  for (Index k = 0; k < count; ++k) {
    members.row(k) = transposed_times(lines, random.normals(lines.rows())).cwiseQuotient(scale);
  }
  if (section.dim() > 0) {
    const TruncatedGaussian posterior = posterior_of(section);
    const Matrix rows = unit_rows(inner_products(section.rows(), posterior.cov_factor()));
    const Vector center =
        solve_square(posterior.cov_factor().transpose(), center_in(section, posterior)).col(0);
    const Vector clearances = times(rows, center).cwiseMax(0);
    const Matrix to_cost = inner_products(section.unit_free_basis(), posterior.cov_factor());
    for (Index k = 0; k < count; ++k) {
      members.row(k) += times(to_cost, draw_inside(rows, center, clearances, random));
      Monitor::poll();
    }
  }
  for (Index k = 0; k < count; ++k) {
    members.row(k) = PriorGeometry(knowledge.prior()).playable(members.row(k), scale);
  }
  return members;
}

}  // namespace cio::detail
