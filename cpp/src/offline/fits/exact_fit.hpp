#pragma once

#include <optional>
#include <vector>

#include "cio/offline/fit.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/models/exact_model.hpp"
#include "oracle/batch_oracle.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Looks for a cost that explains the whole log.
class ExactFit {
 public:
  /// What the search has shown, whether it found a cost or not.
  struct Outcome {
    std::optional<Vector> tried;  ///< the last cost under which the whole log was solved
    bool has_ties = false;        ///< the cuts force the expert's actions to tie with others
    double tied = 0;              ///< in this share of the log
    bool refuted_by_ties = false;
    bool is_searched = false;  ///< the budget ran out, so a cost may have been missed
    std::optional<Luck> luck;
    std::vector<Index> separable;  ///< the features in which the cuts leave a direction open
  };

  /// `oracle` and `prior` must outlive this.
  ExactFit(BatchOracle& oracle, const Prior& prior, const FitOptions& options);

  /// The cost. If there is none, the two exact methods throw an InconsistentDataError. A `guide`
  /// says how large each weight is likely to be. A cost with ties is tried only while the budget
  /// leaves `spare` solves to judge it with.
  std::optional<Vector> run(const std::optional<Vector>& guide, Index spare);
  /// Once there is a cost: its knowledge set, with all that is known of the solvers by now.
  [[nodiscard]] KnowledgeSet knowledge() const;
  [[nodiscard]] const Outcome& outcome() const { return outcome_; }
  [[nodiscard]] bool is_demanded() const;
  /// Ends an exact method whose cost the decisions have refuted.
  [[noreturn]] void refuse() const;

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
  const Prior* known_;
  PriorGeometry prior_;
  Method method_;
  double budget_;
  Rows prior_rows_;
  Random random_;
  Matrix rows_;  // the prior's, then the oracle's
  Vector cost_, axis_, scale_;
  Separator separator_;
  std::optional<Vector> guide_;
  Index spare_ = 0;
  Outcome outcome_;
};

}  // namespace cio::detail
