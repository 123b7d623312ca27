// No one method suits all chains. Gauss-Seidel sweeps are quick where the flow has a direction, as
// toward a goal. A chain that mixes fast under a discount near one has a single slow mode, which
// BiCGSTAB removes, and whose factors would be dense. One that mixes slowly defeats both, but is
// nearly planar, so its sparse factors are small. They are tried in that order.

#include "problems/flow.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseLU>
#include <cmath>
#include <optional>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

constexpr double kSettled = 2e-15;

bool sweep_until_settled(const SparseMatrix& moves, const Vector& source, Vector& x) {
  constexpr int kMostSweeps = 400;
  constexpr int kBetweenLooks = 40;
  double earlier = 0;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    double change = 0;
    for (Index k = 0; k < x.size(); ++k) {
      const Index i = sweep % 2 == 0 ? x.size() - 1 - k : k;
      double sum = source[i];
      double leaving = 1;
      for (SparseMatrix::InnerIterator move(moves, i); move; ++move) {
        if (move.col() == i) {
          leaving -= move.value();
        } else {
          sum += move.value() * x[move.col()];
        }
      }
      const double value = sum * (1 / leaving);  // the division need not wait for the sum
      change = std::max(change, std::abs(value - x[i]));
      x[i] = value;
    }
    if (change <= kSettled * x.cwiseAbs().maxCoeff()) return true;
    Monitor::poll();
    if (sweep % kBetweenLooks != 0) continue;
    if (sweep > 0 && change > earlier / 10) break;
    earlier = change;
  }
  return false;
}

bool iterate_until_settled(const SparseMatrix& system, const Vector& source, Vector& x) {
  Eigen::BiCGSTAB<SparseMatrix> solver(system);
  solver.setMaxIterations(60).setTolerance(1e-8);
  for (int round = 0; round < 8; ++round) {
    const Vector rest = source - system * x;
    if (rest.cwiseAbs().maxCoeff() <= kSettled * x.cwiseAbs().maxCoeff()) return true;
    const Vector step = solver.solve(rest);
    if (!step.allFinite()) break;
    x += step;
    Monitor::poll();
  }
  return false;
}

}  // namespace

Matrix solve_flow(const SparseMatrix& moves, const Matrix& sources, const Matrix& guess) {
  const Index size = moves.rows();
  if (size <= 150 || 4 * moves.nonZeros() > size * size) {
    return solve_square(Matrix::Identity(size, size) - moves.toDense(), sources);
  }
  SparseMatrix system(size, size);
  system.setIdentity();
  system -= moves;
  std::optional<Eigen::SparseLU<Eigen::SparseMatrix<double>>> factors;
  Matrix solution = guess.size() > 0 ? guess : sources;
  for (Index j = 0; j < sources.cols(); ++j) {
    const Vector source = sources.col(j);
    Vector x = solution.col(j);
    if (!factors && !sweep_until_settled(moves, source, x) &&
        !iterate_until_settled(system, source, x)) {
      factors.emplace(Eigen::SparseMatrix<double>(system));
      if (factors->info() != Eigen::Success) throw SolverError("the process takes too long to end");
    }
    if (factors) x = factors->solve(source);
    solution.col(j) = x;
  }
  return solution;
}

}  // namespace cio::detail
