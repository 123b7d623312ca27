#pragma once

#include <doctest/doctest.h>

#include "cio/cio.hpp"
#include "support/random.hpp"

namespace cio::test {

using detail::Random;

inline Matrix normal_rows(Random& random, Index rows, Index cols) {
  Matrix values(rows, cols);
  for (Index i = 0; i < rows; ++i) values.row(i) = random.normals(cols);
  return values;
}

/// Shows `learner` an optimal expert's choices among ten.
inline void teach(OnlineLearner& learner, const Vector& cost, Index periods, Random& random) {
  for (Index period = 0; period < periods; ++period) {
    const Choice problem(normal_rows(random, 10, cost.size()));
    learner.observe(problem, problem.solve(cost));
  }
}

}  // namespace cio::test
