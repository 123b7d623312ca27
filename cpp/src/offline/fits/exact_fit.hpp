#pragma once

#include <optional>
#include <vector>

#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"
#include "oracle/batch_oracle.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Looks for a cost that explains the whole log.
class ExactFit {
 public:
  /// Both must outlive this.
  ExactFit(BatchOracle& oracle, FitResult& result, std::uint64_t seed);

  /// The cost, whose knowledge set goes into the findings. If there is none, the two exact methods
  /// throw an InconsistentDataError. A `guide` says how large each weight is likely to be. A cost
  /// with ties is tried only while the budget leaves `spare` solves to judge it with.
  std::optional<Vector> run(const std::optional<Vector>& guide, Index spare);
  /// Once there is a cost: its knowledge set, with all that is known of the solvers by now.
  [[nodiscard]] KnowledgeSet knowledge() const;
  /// The last cost under which the whole log was solved, if there was one.
  [[nodiscard]] const std::optional<Vector>& tried() const { return tried_; }
  /// Whether the cuts force the expert's actions to tie with others.
  [[nodiscard]] bool has_ties() const { return has_ties_; }
  [[nodiscard]] bool is_demanded() const;
  /// Ends an exact method whose cost the decisions have refuted.
  [[noreturn]] void refuse() const;
  /// After that, the features in which the log's cuts leave a direction open.
  [[nodiscard]] const std::vector<Index>& separable() const { return separable_; }

 private:
  [[nodiscard]] KnowledgeSet knowledge_of(Matrix rows, Vector scale, Separator more) const;
  [[nodiscard]] bool sample_refutes() const;
  bool search_at(const Vector& cost);
  void explore();
  std::optional<Section> find_cost();
  bool can_try(const Section& section);
  void keep_inside(const Section& section, const Vector& scale);
  Vector center_of(const Section& section, const Vector& scale);
  void count_ties(const Section& section, const Vector& scale);
  bool errors_refute(const Section& section, const Vector& scale);

  BatchOracle* oracle_;
  FitResult* result_;
  PriorGeometry prior_;
  Rows prior_rows_;
  Random random_;
  Matrix rows_;  // the prior's, then the evidence's
  Vector cost_, axis_, scale_;
  Separator separator_;
  std::optional<Vector> guide_, tried_;
  Index spare_ = 0;
  bool has_ties_ = false;
  std::vector<Index> separable_;
};

}  // namespace cio::detail
