#include "oracle/solver_noise.hpp"

#include "io/json.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

SolverNoise::SolverNoise(const Json& saved, Index dim) : floor_(saved.vector(dim, 0)) {}

Json SolverNoise::state() const { return floor_; }

// One answer may by chance be nearly right in some feature, so all get the worst one's share.
bool SolverNoise::note(const VectorView& difference, const Vector& sizes) {
  const double share = difference.cwiseAbs().cwiseQuotient(sizes).maxCoeff();
  if (covers(difference) || !(share <= tolerance::kMostSolverNoise)) return false;
  floor_ = floor_.cwiseMax(5 * share * sizes);
  return true;
}

}  // namespace cio::detail
