#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "io/json.hpp"
#include "knowledge/truncated_gaussian.hpp"

namespace cio::detail {

/// A posterior over the costs in a prior, which knows when its cuts have left none.
class ConePosterior {
 public:
  explicit ConePosterior(const Prior& prior);
  ConePosterior(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const TruncatedGaussian& posterior() const { return posterior_; }

  /// Holds a non-zero difference as a cut. The cost follows at the next `settle`.
  void add(const VectorView& difference);
  /// Takes in a long list of consistent differences.
  void add_all(const MatrixView& differences, const Vector& scale);
  /// Whether the cuts already make the two actions of this difference equally good.
  bool is_tie(const VectorView& difference) { return posterior_.is_tie(difference); }

  /// Takes in the new cuts. Returns false if it proves that they contradict each other. In a very
  /// thin cone the cost may then miss a cut by the posterior's slack, unless it `is_strict`.
  bool settle(const Prior& prior, const Vector& scale, bool is_strict = false);
  /// A cost that satisfies the cuts, at unit length in the features' scales; zero before any cut.
  [[nodiscard]] Vector cost() const;

 private:
  bool settle_polyhedron(int sweeps, bool is_strict);

  TruncatedGaussian posterior_;
  Index unswept_ = 0;             // settlings since all sites were visited
  std::optional<Vector> member_;  // stands in for a mean that is not in the cone
};

}  // namespace cio::detail
