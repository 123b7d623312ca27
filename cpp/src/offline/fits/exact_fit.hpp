#pragma once

#include <optional>
#include <vector>

#include "cio/offline/fit.hpp"
#include "estimators/coordinates.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/models/exact_model.hpp"
#include "oracle/batch_oracle.hpp"
#include "problems/basis.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Looks for a cost that explains the whole log.
class ExactFit {
 public:
  /// What the search has shown, whether it found a cost or not.
  struct Outcome {
    double tied = 0;  ///< the share of the log in which the cuts force the expert's action to tie
    bool has_only_ties = false;  ///< and nothing that was compared is worse than it
    bool is_searched = false;    ///< the search ended early, so a cost may have been missed
    std::optional<Luck> luck;
    std::vector<Index> separable;  ///< the features in which the cuts leave a direction open
  };

  /// The solves that the search must leave for a noisy fit.
  struct Reserve {
    Index exploring = 0;  ///< while it only gathers cuts
    Index trying = 0;     ///< while it tries a cost that may be the last
  };

  /// `oracle` and `prior` must outlive this.
  ExactFit(BatchOracle& oracle, const Prior& prior, const FitOptions& options);

  /// The cost. If there is none, the two exact methods throw an InconsistentDataError. A `guide`
  /// says how large each weight is likely to be.
  std::optional<Vector> run(const std::optional<Vector>& guide, Reserve reserve);
  /// Once there is a cost: its knowledge set, with all that is known of the solvers by now.
  [[nodiscard]] KnowledgeSet knowledge() const;
  [[nodiscard]] const Outcome& outcome() const { return outcome_; }
  [[nodiscard]] bool is_demanded() const;
  /// Whether `cost` has another sign than a weight in use, on the word of a short log behind a
  /// solver. The search avoids that wherever the cuts allow.
  [[nodiscard]] bool turns_weight_round(const Vector& cost) const;
  /// Ends an exact method whose cost the decisions have refuted.
  [[noreturn]] void refuse() const;

 private:
  [[nodiscard]] KnowledgeSet knowledge_of(Matrix rows, Vector scale, Separator more) const;
  [[nodiscard]] bool sample_refutes() const;
  bool search_at(const Vector& cost);
  void explore();
  std::optional<Section> find_cost();
  bool can_try(Index round);
  void keep_inside(const Section& section, const Vector& scale);
  [[nodiscard]] std::optional<Marginals> guide_under(const Vector& scale) const;
  Vector center_of(const Section& section, const Vector& scale);
  void count_ties(const Section& section, const Vector& scale);
  void weigh_luck(const Section& section, const Vector& scale);

  BatchOracle* oracle_;
  const Prior* known_;
  PriorGeometry prior_;
  Method method_;
  const Basis* basis_;
  double budget_;
  Rows prior_rows_;
  Random random_;
  Matrix rows_;  // the prior's, then the oracle's
  Vector cost_, axis_, scale_;
  Separator separator_;
  std::optional<Vector> guide_;
  Reserve reserve_;
  Outcome outcome_;
};

}  // namespace cio::detail
