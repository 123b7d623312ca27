#include "cio/online/online_learner.hpp"

#include <utility>

#include "cio/problems/choice.hpp"
#include "data/difference.hpp"
#include "oracle/answer.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio {

namespace {

constexpr const char* kOwnName = "the features of the solver's action";
constexpr const char* kExpertName = "the features of the expert's action";

Index buffer_size(Index dim) { return dim <= kMaxDim ? dim : 0; }

Period period_of(detail::Answer answer) {
  if (answer == detail::Answer::same) return Period::no_mistake;
  return answer == detail::Answer::mistake ? Period::update : Period::solver_suboptimal;
}

}  // namespace

OnlineLearner::OnlineLearner(Vector cost)
    : Model(std::move(cost)),
      own_(buffer_size(dim())),
      expert_(own_.size()),
      difference_(own_.size()) {}

void OnlineLearner::remember(const Problem& problem) {
  if (own_is_sparse_) {
    detail::check_sparse(*sparse_own_, dim(), kOwnName);
  } else {
    detail::check_vector(own_, dim(), kOwnName);
  }
  solved_ = problem.id();
}

void OnlineLearner::take_decision(const Problem& problem, Vector features) {
  solved_ = 0;
  own_ = std::move(features);
  own_is_sparse_ = false;
  remember(problem);
}

const Vector& OnlineLearner::decide_features(const Problem& problem) {
  check_without_context();
  solved_ = 0;
  own_is_sparse_ = false;
  detail::solve_checked(problem, cost(), own_);
  solved_ = problem.id();
  return own_;
}

bool OnlineLearner::has_decided(const SparseVector& features) const {
  if (solved_ == 0 || features.size() != dim()) return false;
  return detail::subtract_sparse(own_is_sparse_ ? *sparse_own_ : detail::sparse_of(own_), features)
             .nonZeros() == 0;
}

Period OnlineLearner::observe(const Items& problem, const Vector& expert_amounts) {
  const SparseVector amounts = problem.checked(expert_amounts, "the action");
  return run_solved(problem, problem.total(amounts), &amounts);
}

Period OnlineLearner::observe_features(const Problem& problem, const VectorView& expert_features) {
  return run_solved(problem, expert_features, nullptr);
}

Period OnlineLearner::run_solved(const Problem& problem, const VectorView& expert_features,
                                 const SparseVector* amounts) {
  check_without_context();
  detail::check_vector(expert_features, dim(), kExpertName);
  if (takes_sparse(&problem, problem.is_sparse())) {
    return observe_sparse(problem, detail::sparse_of(expert_features));
  }
  if (detail::traits_of(problem).needs_steps) return run_steps(problem);
  // An old answer that seems worse than the expert's may be to a problem that has since changed.
  const auto is_stale = [&] {
    detail::subtract(own_, expert_features, difference_);
    return detail::classify(difference_, expert_features, cost()) == detail::Answer::suboptimal;
  };
  if (solved_ != problem.id() || own_is_sparse_ || (!problem.is_exact() && is_stale())) {
    decide_features(problem);
  }
  return run(&problem, own_, expert_features, amounts);
}

Period OnlineLearner::observe_sparse(const Problem& problem, const SparseVector& expert_features) {
  detail::check_sparse(expert_features, dim(), kExpertName);
  if (!takes_sparse(&problem, true)) {
    return observe_features(problem, detail::dense_of(expert_features));
  }
  if (solved_ != problem.id()) {
    solved_ = 0;
    own_is_sparse_ = true;
    detail::solve_checked(problem, cost(), *sparse_own_);
    solved_ = problem.id();
  }
  return run_sparse(&problem, own_is_sparse_ ? *sparse_own_ : detail::sparse_of(own_),
                    expert_features);
}

Period OnlineLearner::observe_edit(const Problem& problem, const VectorView& proposed,
                                   const VectorView& final) {
  detail::check_vector(proposed, dim(), "the features of the proposed action");
  detail::check_vector(final, dim(), "the features of the final action");
  Matrix features(2, dim());
  features << final.transpose(), proposed.transpose();
  return compare(problem, features, Verdict::edited);
}

// A solver's sums differ by more rounding than a list's rows may, so that is taken out first.
Period OnlineLearner::compare(const Problem& problem, const Matrix& features, Verdict verdict) {
  check_without_context();
  Matrix rows = Matrix::Zero(features.rows(), dim());
  Vector difference;
  for (Index k = 1; k < rows.rows(); ++k) {
    detail::subtract_in(&problem, features.row(k).transpose(), features.row(0).transpose(),
                        difference);
    rows.row(k) = difference;
    if (verdict != Verdict::edited && difference.isZero(0)) {
      throw InputError(
          "the two actions have the same features, so no weights could tell them apart");
    }
  }
  if (const std::optional<Period> period =
          learn_comparison(problem, features.row(0), rows.bottomRows(rows.rows() - 1), verdict)) {
    ++periods_;
    solved_ = 0;
    return *period;
  }
  // The better action comes last, so that a tie counts as a mistake.
  if (verdict == Verdict::indifferent) rows.setZero();
  return observe_features(Choice(rows.colwise().reverse()), Vector::Zero(dim()));
}

Period OnlineLearner::update(const VectorView& own_features, const VectorView& expert_features) {
  detail::check_vector(own_features, dim(), "own_features");
  detail::check_vector(expert_features, dim(), "expert_features");
  if (!takes_sparse(nullptr, false)) return run(nullptr, own_features, expert_features);
  return run_sparse(nullptr, detail::sparse_of(own_features), detail::sparse_of(expert_features));
}

Period OnlineLearner::update_sparse(const SparseVector& own_features,
                                    const SparseVector& expert_features) {
  detail::check_sparse(own_features, dim(), "own_features");
  detail::check_sparse(expert_features, dim(), "expert_features");
  if (takes_sparse(nullptr, true)) return run_sparse(nullptr, own_features, expert_features);
  return run(nullptr, detail::dense_of(own_features), detail::dense_of(expert_features));
}

Period OnlineLearner::run_sparse(const Problem* problem, const SparseVector& own,
                                 const SparseVector& expert) {
  const SparseVector difference = detail::subtract_sparse(own, expert);
  SparseRound round{problem, &expert, &difference, false, periods_};
  learn_sparse(round);
  ++periods_;
  if (round.suboptimal) ++suboptimal_periods_;
  solved_ = 0;
  return difference.nonZeros() == 0 ? Period::no_mistake : Period::update;
}

Period OnlineLearner::run(const Problem* problem, const VectorView& own, const VectorView& expert,
                          const SparseVector* amounts) {
  check_without_context();
  detail::subtract_in(problem, own, expert, difference_);
  const detail::Answer answer =
      detail::classify(difference_, expert, cost(), problem != nullptr ? problem->gap() : 0);
  const Period kind = period_of(answer);
  Round round{problem,  &expert, &difference_, kind, answer == detail::Answer::suboptimal,
              periods_, amounts};
  Period period = kind;
  if (kind == Period::update) {
    period = learn(round);
  } else {
    witness(round);
    period = round.kind;
  }
  ++periods_;
  if (round.suboptimal && (problem == nullptr || detail::traits_of(*problem).minimises))
    ++suboptimal_periods_;
  solved_ = 0;
  return period;
}

const char* name_of(Period period) {
  return detail::name_among(period, {"no_mistake", "low_regret", "cone_update", "subspace_update",
                                     "update", "contradiction", "solver_suboptimal"});
}

}  // namespace cio
