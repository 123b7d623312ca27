#pragma once

#include <vector>

#include "estimators/population.hpp"
#include "offline/diagnostics/diagnostics.hpp"
#include "offline/fits/comparison.hpp"
#include "offline/fits/group_index.hpp"
#include "offline/random_effects.hpp"

namespace cio::detail {

/// The matrix that takes from a row of coefficients, times `scale`, all that the log leaves open.
Matrix determined_part(const Diagnostics& diagnostics, const Vector& scale);

/// Gives each of the experts coefficients of its own. Coordinates y of the `mixture` stand for the
/// scaled coefficients origin + map'y of the population's `noisy` model.
RandomEffects with_coefficients(RandomEffects effects, const HierarchicalFit& mixture,
                                const NoisyModel& noisy, const Prior& prior,
                                const Matrix& determined, const Matrix& map, const Vector& origin);

/// Gives each its cost, which may be the `population`'s, and says what that explains. `noisy` is
/// the population's model, or null if that is exact.
RandomEffects with_costs(RandomEffects effects, const GroupIndex& groups, BatchOracle& oracle,
                         const Decided& population, const Prior& known, const NoisyModel* noisy);

/// The unit cuts of these observations, but for those at the positions `guesses`, which ascend.
Matrix true_cuts(const BatchOracle& oracle, const std::vector<Index>& observations,
                 const std::vector<Index>& guesses);

}  // namespace cio::detail
