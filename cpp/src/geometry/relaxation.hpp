#pragma once

#include "support/budget.hpp"

namespace cio::detail {

/// Lowers `upper` to a bound on the angle between the unit `axis` and `basis` y, over the y with
/// rows y >= 0. Every bound that it writes is proved, so it may be stopped by its budget. The rows
/// should be in coordinates that make the cone round, and `member` is any one y well inside.
void relax(const MatrixView& rows, const Matrix& basis, const Vector& axis, const Vector& member,
           Budget& budget, double& upper);

}  // namespace cio::detail
