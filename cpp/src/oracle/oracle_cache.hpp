#pragma once

#include "cio/geometry/prior.hpp"
#include "cio/problems/items.hpp"
#include "oracle/answer.hpp"
#include "oracle/solver_noise.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// One period's problem, and the answers that it has given so far. A problem that lists its
/// alternatives answers from its list, without limit.
class OracleCache {
 public:
  /// `problem` may be null, and gets at most `probes` calls. `played` is the difference of the
  /// action that was played. All must outlive this.
  OracleCache(const Problem* problem, const VectorView& expert, const Vector& played, Index probes,
              const SolverNoise& noise, const Prior& prior);

  [[nodiscard]] bool is_listed() const { return copies_ > 0; }
  /// Of a list: the alternatives with the expert's features, itself included.
  [[nodiscard]] Index copies() const { return copies_; }
  /// The differences that are not zero: all of a list, or those of the solver's distinct answers.
  [[nodiscard]] MatrixView rivals() const { return rivals_.view(); }
  /// For a step that is read under soft values: what a logit adds to the cost of each rival.
  [[nodiscard]] const Vector& offsets() const { return offsets_; }
  [[nodiscard]] const Vector& played() const { return *played_; }
  [[nodiscard]] const VectorView& expert() const { return *expert_; }
  [[nodiscard]] Index left() const { return left_; }
  /// Whether some cost has given the expert's action.
  [[nodiscard]] bool has_reached_expert() const { return reached_; }
  /// The differences of the answers that were worse than the expert's action, beyond known noise.
  [[nodiscard]] MatrixView suboptimal() const { return suboptimal_.view(); }

  /// Answers `cost`, which is in the prior. There must be a call `left`.
  Answer ask(const Vector& cost);
  /// The same for the problem's `items`, with noise as in `Items::costs`. Returns their amounts.
  SparseVector ask_items(const Items& items, const Vector& cost, double noise, std::uint64_t seed);
  /// The difference of the last answer.
  [[nodiscard]] const Vector& answer() const { return answer_; }

 private:
  const Problem* problem_;
  const VectorView* expert_;
  const Vector* played_;
  const SolverNoise* noise_;
  const Prior* prior_;
  Rows rivals_, suboptimal_;
  Vector answer_, offsets_;
  Index left_;
  Index copies_ = 0;
  bool reached_;
};

/// An OracleCache as the filters see it: differences are divided by the features' scales, and costs
/// multiplied by them. Every cost is moved into the prior before it is asked about.
struct ScaledOracle {
  [[nodiscard]] Vector played() const { return plain.played().cwiseQuotient(scale); }
  [[nodiscard]] Matrix rivals() const { return plain.rivals() * scale.cwiseInverse().asDiagonal(); }
  /// The nearest cost in the prior.
  [[nodiscard]] Vector clipped(const Vector& cost) const;
  /// Whether some answer is at least as good as the expert's action under every cost in the prior.
  [[nodiscard]] bool is_dominated() const;
  /// The difference of the best action under `cost` that is known without a solve.
  [[nodiscard]] Vector best_known(const Vector& cost) const;
  /// The answer's difference; zero if it is negligible.
  [[nodiscard]] Vector ask(const Vector& cost) const;

  // NOLINTBEGIN(*-avoid-const-or-ref-data-members): it lives for one call
  OracleCache& plain;
  const Prior& prior;
  const Vector& scale;
  // NOLINTEND(*-avoid-const-or-ref-data-members)
};

}  // namespace cio::detail
