#include "cio/problems/mdp.hpp"

#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::message;

constexpr double kProbabilityTolerance = 1e-6;

bool is_distribution(const VectorView& values) {
  return values.minCoeff() >= 0 && std::abs(values.sum() - 1) <= kProbabilityTolerance;
}

Vector flatten(const MatrixView& table) { return table.reshaped<Eigen::RowMajor>(); }

}  // namespace

Mdp::Mdp(Matrix transitions, Matrix features, Vector start, double discount)
    : transitions_(std::move(transitions)),
      features_(std::move(features)),
      start_(std::move(start)),
      discount_(discount) {
  detail::check_matrix(transitions_, "transitions");
  detail::check_matrix(features_, "features");
  detail::check_vector(start_, transitions_.cols(), "start");
  if (transitions_.rows() == 0 || transitions_.rows() % states() != 0) {
    throw InputError("transitions must have a row for each state and action");
  }
  detail::check_size(features_.rows(), transitions_.rows(),
                     "features (a row per state and action)");
  detail::check_range(discount, 0, 1 - 1e-6, "discount");
  if (!is_distribution(start_)) throw InputError("start must be probabilities that sum to one");
  for (Index i = 0; i < transitions_.rows(); ++i) {
    if (!is_distribution(transitions_.row(i).transpose())) {
      throw InputError(message("the transitions of state ", i / actions(), " and action ",
                               i % actions(), " must be probabilities that sum to one"));
    }
    // Left alone within rounding, so that a copy made from these numbers is the same.
    const double sum = transitions_.row(i).sum();
    if (std::abs(sum - 1) > 1e-12) transitions_.row(i) /= sum;
  }
}

void Mdp::check_shape(const MatrixView& table, const char* name) const {
  if (table.rows() != states() || table.cols() != actions()) {
    throw InputError(message(name, " has shape (", table.rows(), ", ", table.cols(),
                             "), expected (", states(), ", ", actions(), ")"));
  }
  detail::check_matrix(table, name);
}

void Mdp::check_step(Index state, Index action) const {
  if (state < 0 || state >= states() || action < 0 || action >= actions()) {
    throw InputError(message("action ", action, " in state ", state,
                             " is not in the problem, which ", "has ", states(), " states and ",
                             actions(), " actions"));
  }
}

Matrix Mdp::as_probabilities(const std::vector<Index>& policy) const {
  detail::check_size(static_cast<Index>(policy.size()), states(), "policy");
  Matrix probabilities = Matrix::Zero(states(), actions());
  for (Index state = 0; state < states(); ++state) {
    check_step(state, policy[state]);
    probabilities(state, policy[state]) = 1;
  }
  return probabilities;
}

// I - discount P, for the policy's own transitions P.
Matrix Mdp::flow_matrix(const MatrixView& probabilities) const {
  Matrix flow = Matrix::Identity(states(), states());
  for (Index state = 0; state < states(); ++state) {
    const auto rows = transitions_.middleRows(state * actions(), actions());
    flow.row(state) -=
        discount_ * detail::transposed_times(rows, probabilities.row(state).transpose());
  }
  return flow;
}

std::vector<Index> Mdp::policy(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  const Vector step_costs = detail::times(features_, cost);
  std::vector<Index> policy(states());
  Vector values = Vector::Zero(states());
  Vector own_costs(states());
  for (Index round = 0; round < 1000 + 10 * transitions_.rows(); ++round) {
    // A gain must exceed rounding, or tied actions could take turns for ever.
    const double rounding = 1e-13 * values.cwiseAbs().maxCoeff();
    const Vector totals = step_costs + discount_ * detail::times(transitions_, values);
    bool improved = round == 0;
    for (Index state = 0; state < states(); ++state) {
      const auto options = totals.segment(state * actions(), actions());
      Index best = 0;
      if (options.minCoeff(&best) < options[policy[state]] - rounding) {
        policy[state] = best;
        improved = true;
      }
      own_costs[state] = step_costs[state * actions() + policy[state]];
    }
    if (!improved) return policy;
    values = detail::solve_square(flow_matrix(as_probabilities(policy)), own_costs).col(0);
    Monitor::poll();
  }
  throw SolverError("policy iteration did not converge; the discount is too close to one");
}

Matrix Mdp::solve(const VectorView& cost) const { return from_policy(policy(cost)); }

Matrix Mdp::from_policy(const std::vector<Index>& policy) const {
  return from_policy(as_probabilities(policy));
}

Matrix Mdp::from_policy(const MatrixView& probabilities) const {
  check_shape(probabilities, "policy");
  for (Index state = 0; state < states(); ++state) {
    if (!is_distribution(probabilities.row(state).transpose())) {
      throw InputError(
          message("the policy's row for state ", state, " must be probabilities that sum to one"));
    }
  }
  const Matrix exact = probabilities.rowwise().sum().cwiseInverse().asDiagonal() * probabilities;
  const Vector visits = detail::solve_square(flow_matrix(exact).transpose(), start_).col(0);
  return visits.cwiseMax(0).asDiagonal() * exact;
}

Matrix Mdp::from_trajectories(const std::vector<Trajectory>& trajectories) const {
  Matrix counts = Matrix::Zero(states(), actions());
  for (const Trajectory& trajectory : trajectories) {
    for (const auto& [state, action] : trajectory) {
      check_step(state, action);
      counts(state, action) += 1;
    }
  }
  if (counts.isZero(0)) throw InputError("the trajectories are empty");
  for (Index state = 0; state < states(); ++state) {
    if (counts.row(state).isZero(0)) counts.row(state).setOnes();
    counts.row(state) /= counts.row(state).sum();
  }
  return from_policy(counts);
}

bool Mdp::is_frequencies(const MatrixView& frequencies) const {
  check_shape(frequencies, "frequencies");
  const double total = frequencies.sum();
  if (std::abs(total * (1 - discount_) - 1) > 1e-4 && std::abs(total - 1) > 1e-4) return false;
  const Vector outflow = frequencies.rowwise().sum();
  const Vector inflow = total * (1 - discount_) * start_ +
                        discount_ * detail::transposed_times(transitions_, flatten(frequencies));
  const double tolerance = kProbabilityTolerance * total;
  return frequencies.minCoeff() >= -tolerance && (outflow - inflow).isZero(tolerance);
}

void Mdp::write_features(const Matrix& frequencies, Vector& features) const {
  if (!is_frequencies(frequencies)) {
    throw InputError(
        "the action is not in the problem: no policy has these state-action frequencies");
  }
  // Scaling to the exact total also removes the error that a discount near one magnifies.
  const double total = frequencies.sum() * (1 - discount_);
  features = detail::transposed_times(features_, flatten(frequencies)) / total;
}

}  // namespace cio
