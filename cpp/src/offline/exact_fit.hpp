#pragma once

#include <optional>
#include <vector>

#include "geometry/prior_geometry.hpp"
#include "offline/findings.hpp"
#include "oracle/evidence.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Looks for a cost that explains the whole log.
class ExactFit {
 public:
  /// Both must outlive this.
  ExactFit(Evidence& evidence, Findings& findings, std::uint64_t seed);

  /// The cost, whose knowledge set goes into the findings. If there is none, the two exact methods
  /// throw an InconsistentDataError.
  std::optional<Vector> run();
  /// After that, the features in which the log's cuts leave a direction open.
  [[nodiscard]] const std::vector<Index>& separable() const { return separable_; }

 private:
  [[nodiscard]] bool is_demanded() const;
  [[nodiscard]] bool sample_refutes() const;
  bool search_at(const Vector& cost);
  void explore();
  std::optional<Section> find_cost();
  void keep_inside(const Section& section, const Vector& scale);
  Vector center_of(const Section& section, const Vector& scale);
  bool ties_refute(const Section& section, const Vector& scale);

  Evidence* evidence_;
  Findings* findings_;
  PriorGeometry prior_;
  Rows prior_rows_;
  Random random_;
  Matrix rows_;  // the prior's, then the evidence's
  Vector cost_, axis_;
  std::vector<Index> separable_;
};

}  // namespace cio::detail
