#pragma once

#include "support/budget.hpp"

namespace cio::detail {

/// Lowers `upper` to a bound on the angle between the unit `axis` and `basis` y, over the y with
/// rows y >= 0. Every bound that it writes is proved, so it may be stopped by its budget. The rows
/// should be in coordinates that make the cone round, and `member` is any one y well inside.
///
/// The product of two rows' values is never negative on the cone, and so neither is a non-negative
/// combination Q of such products. If t (axis'c)^2 - |c across axis|^2 - Q(y) is never negative
/// either, then t bounds the angle's squared tangent. The best Q solves a semidefinite program (the
/// dual of the doubly non-negative relaxation), which ADMM approaches.
void relax(const MatrixView& rows, const Matrix& basis, const Vector& axis, const Vector& member,
           Budget& budget, double& upper);

}  // namespace cio::detail
