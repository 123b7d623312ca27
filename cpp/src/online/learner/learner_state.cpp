#include "online/learner/learner_state.hpp"

#include <algorithm>

#include "problems/basis.hpp"

namespace cio::detail {

Json LearnerState::shared_state() const {
  return Json()
      .set("probes", probes)
      .set("curves", curves ? Basis::of(*curves)->state() : Json())
      .set("changes", changes)
      .set("has_prior", has_prior)
      .set("asked", asked);
}

void LearnerState::restore_shared(const Json& saved, Index dim) {
  probes = saved["probes"].optional_integer(0);
  changes = saved["changes"].integers(0, Index{1} << 53);
  has_prior = saved["has_prior"].flag();
  asked = saved["asked"].texts();
  if (!saved.holds("curves")) return;
  curves = Basis::curves_of(std::make_shared<const Basis>(saved["curves"]));
  saved["curves"].require(curves && curves->dim() == dim, "of this model's features");
}

void LearnerState::add_change(Index period) {
  constexpr std::size_t kMostChanges = 1000;
  if (changes.size() >= kMostChanges) changes.erase(changes.begin());
  changes.push_back(std::max(period, changes.empty() ? 0 : changes.back() + 1));
}

}  // namespace cio::detail
