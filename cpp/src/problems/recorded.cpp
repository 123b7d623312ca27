#include "cio/problems/recorded.hpp"

#include <cmath>

#include "support/checks.hpp"

namespace cio {
namespace detail {

Completion::Completion(Items::Solve solve, Vector recorded, std::optional<double> min_cost)
    : solve_(std::move(solve)), recorded_(std::move(recorded)), min_cost_(min_cost) {
  for (Index k = 0; k < recorded_.size(); ++k) {
    if (std::isnan(recorded_[k]) || recorded_[k] == 0 || recorded_[k] == 1) continue;
    throw InputError(
        message("a partly recorded action of Items must hold only zeros, ones and NaN, "
                "and item ",
                k, " has ", recorded_[k]));
  }
}

// A recorded item gets a cost that outweighs all others. Where no cost may be low, all are raised.
Vector Completion::best(const Vector& costs) const {
  const Eigen::ArrayXd recorded = recorded_;
  const double heavy = costs.lpNorm<1>() + (costs.isZero(0) ? 1 : 0);
  const Eigen::ArrayXd signs = recorded.isNaN().select(0, 1 - 2 * recorded);
  Vector amounts = solve_(costs.array() + 2 * heavy * (signs + (min_cost_ ? 1 : 0)));
  check_vector(amounts, recorded.size(), "the solver's action");
  for (Index k = 0; k < amounts.size(); ++k) {
    if (std::isnan(recorded[k]) || std::abs(amounts[k] - recorded[k]) < 1e-6) continue;
    throw InputError(message("the solver finds no plan with the recorded amounts: item ", k,
                             " gets ", amounts[k], ", and was recorded as ", recorded[k]));
  }
  return amounts;
}

Vector Completion::answer(const Vector& costs, const Vector& reference) const {
  const Vector free = solve_(costs);
  check_vector(free, reference.size(), "the solver's action");
  const auto agrees = recorded_.array().isNaN() || (free - recorded_).array().abs() < 1e-6;
  if (agrees.all()) return reference;
  const Vector completed = best(costs);
  if (min_cost_ && std::abs(free.sum() - completed.sum()) > 1e-6) {
    throw InputError(
        "with min_cost, a partly recorded action can be completed only if all plans take the same "
        "number of items; let the solver take any cost, or record the whole action");
  }
  return free - completed + reference;
}

}  // namespace detail

std::pair<Items, Vector> standing_in(const Items& problem, const Recorded& recorded) {
  detail::check_size(recorded.amounts.size(), problem.size(), "the recorded amounts");
  const detail::Completion completion(
      [problem](const Vector& costs) { return problem.amounts_for(costs); }, recorded.amounts,
      problem.min_cost());
  Vector reference =
      completion.best(Vector::Constant(problem.size(), problem.min_cost().value_or(1)));
  const auto solve = [completion, reference](const Vector& costs) {
    return completion.answer(costs, reference);
  };
  return {problem.with_solver(solve, {problem.min_cost(), problem.gap(), nullptr, true}),
          std::move(reference)};
}

}  // namespace cio
