#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "cio/inference/certificate.hpp"
#include "cio/problems/problem.hpp"
#include "knowledge/angle_bounds.hpp"
#include "knowledge/outer_cone.hpp"
#include "knowledge/provenance.hpp"
#include "support/lazy.hpp"

namespace cio::detail {

/// The paper's knowledge set: the costs in the prior that satisfy some cuts. Threads may share it.
class KnowledgeSet {
 public:
  /// `rows` are of unit length and start with the prior's. `scale` holds the features' spreads.
  /// `more` may find the cuts that the `provenance` says are missing.
  KnowledgeSet(Prior prior, Matrix rows, Vector scale, Provenance provenance, Separator more = {});

  /// The same set, which never calls a solver for more cuts.
  [[nodiscard]] KnowledgeSet without_solvers() const {
    return {prior_, rows_, scale_, provenance_};
  }

  [[nodiscard]] const Prior& prior() const { return prior_; }
  [[nodiscard]] const Matrix& rows() const { return rows_; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  [[nodiscard]] const Provenance& provenance() const { return provenance_; }
  /// Empty if the rows are all the cuts. It accepts a cost as a member only on a trusted solver's
  /// word.
  [[nodiscard]] Separator separator() const;

  /// Whether only the zero cost is left.
  [[nodiscard]] bool is_empty() const;
  /// No member of unit length has a larger inner product with `vector`.
  [[nodiscard]] double support(const Vector& vector) const;
  /// The same for the difference of two actions, but zero if it is only a tie.
  [[nodiscard]] double regret_of(const Vector& difference) const;
  /// The unit member nearest to `cost`. It is no further than `cost` from any member.
  [[nodiscard]] Vector nearest_member(const Vector& cost) const;
  /// The set's angles.
  [[nodiscard]] AngleBounds angles(const std::optional<Vector>& direction, double work) const;
  /// Bounds the regret of decisions whose differences add up to `total`.
  [[nodiscard]] std::optional<double> regret_bound(const Vector& total) const;
  /// Bounds the regret of the action with the features `own`.
  [[nodiscard]] Assurance certify(const Problem& problem, const Vector& own) const;

 private:
  // Of a vector at unit length.
  struct Projection {
    Vector point;
    double length;  // or a little more
    double bound;   // on the vector itself times any unit member, in the user's units
  };

  [[nodiscard]] Projection project(const Vector& vector, bool scaled) const;
  [[nodiscard]] Assurance certify_among(const Matrix& alternatives, const Vector& own) const;
  [[nodiscard]] bool has_tied_rival(const Matrix& alternatives, const Vector& own) const;

  Prior prior_;
  Matrix rows_;
  Vector scale_;
  Provenance provenance_;
  Separator more_;
  Lazy<Matrix> scaled_;
  Lazy<OuterCone> outer_;
};

}  // namespace cio::detail
