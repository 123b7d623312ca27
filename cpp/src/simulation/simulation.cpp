#include "cio/simulation/simulation.hpp"

#include <algorithm>
#include <utility>

#include "cio/monitor.hpp"
#include "oracle/answer.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

class CountedProblem final : public Problem {
 public:
  CountedProblem(const Problem& problem, Index& solves) : problem_(&problem), solves_(&solves) {}

  void best_features(const VectorView& cost, Vector& features) const override {
    ++*solves_;
    detail::solve_checked(*problem_, cost, features);
  }
  void best_sparse_features(const VectorView& cost, SparseVector& features) const override {
    ++*solves_;
    detail::solve_checked(*problem_, cost, features);
  }
  [[nodiscard]] bool is_exact() const override { return problem_->is_exact(); }
  [[nodiscard]] bool is_sparse() const override { return problem_->is_sparse(); }
  [[nodiscard]] double gap() const override { return problem_->gap(); }
  [[nodiscard]] const Matrix* alternatives() const override { return problem_->alternatives(); }

 private:
  void state_traits(detail::ProblemTraits& traits) const override {
    traits = detail::traits_of(*problem_);
  }

  const Problem* problem_;
  Index* solves_;
};

}  // namespace

Simulation::Simulation(std::vector<OnlineLearner*> learners, Vector true_cost)
    : learners_(std::move(learners)), solves_(learners_.size()) {
  if (learners_.empty()) throw InputError("learners is empty");
  set_true_cost(std::move(true_cost));
}

void Simulation::set_true_cost(Vector true_cost) {
  for (const OnlineLearner* learner : learners_) {
    if (learner == nullptr) throw InputError("a learner is null");
    detail::check_vector(true_cost, learner->dim(), "true_cost");
  }
  detail::checked_direction(true_cost, "true_cost");
  true_cost_ = std::move(true_cost);
}

void Simulation::find_optimum(const Problem& problem) {
  Monitor::poll();
  detail::solve_checked(problem, true_cost_, optimum_);
}

void Simulation::run(const Problem& problem) {
  find_optimum(problem);
  play(problem, optimum_);
}

void Simulation::run(const Problem& problem, const VectorView& expert_features) {
  detail::check_vector(expert_features, true_cost_.size(), "the features of the expert's action");
  find_optimum(problem);
  play(problem, expert_features);
}

void Simulation::play(const Problem& problem, const VectorView& expert_features) {
  std::vector<double> row(learners_.size());
  for (std::size_t k = 0; k < learners_.size(); ++k) {
    const CountedProblem counted(problem, solves_[k]);
    row[k] = (learners_[k]->decide_features(counted) - optimum_).dot(true_cost_);
    learners_[k]->observe_features(counted, expert_features);
  }
  regret_.insert(regret_.end(), row.begin(), row.end());
}

Matrix Simulation::regret() const {
  const auto count = static_cast<Index>(learners_.size());
  return Eigen::Map<const Matrix>(regret_.data(), static_cast<Index>(regret_.size()) / count,
                                  count);
}

}  // namespace cio
