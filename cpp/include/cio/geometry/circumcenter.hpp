#pragma once

#include "cio/types.hpp"

namespace cio {

/// Work is counted in arithmetic operations, roughly. This much takes a few seconds.
inline constexpr double kDefaultBudget = 6e9;

/// The circumcenter and uncertainty angle of a cone (the paper's Definition 2), or an enclosure.
struct Circumcenter {
  Vector axis;
  double lower = 0;    ///< no axis has a smaller angle
  double upper = 0;    ///< no point of the cone is further from `axis`
  bool exact = false;  ///< whether the two agree to 1e-8
};

/// Treats the cone {c : rows c >= 0}: exactly if `budget` allows, and otherwise soundly. Throws an
/// InputError if it finds that the cone holds nothing but zero.
Circumcenter circumcenter(const MatrixView& rows, double budget = kDefaultBudget);

/// Lemma 1: the worst regret, over all problems of diameter one, of playing a cost at `angle` from
/// a true cost of unit length.
double worst_case_regret(double angle);
double worst_case_regret(const VectorView& cost, const VectorView& true_cost);

}  // namespace cio
