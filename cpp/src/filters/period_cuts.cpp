#include "filters/period_cuts.hpp"

#include <algorithm>

#include "filters/options.hpp"
#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

PeriodCuts::PeriodCuts(const ScaledOracle& oracle, const Coordinates& coordinates)
    : oracle_(&oracle),
      coordinates_(&coordinates),
      cuts_(coordinates.dim()),
      is_whole_(oracle.plain.is_listed() && oracle.plain.rivals().rows() <= kBank.most_cuts / 2) {
  const Matrix rivals =
      is_whole_ || !oracle.plain.is_listed() ? oracle.rivals() : oracle.played().transpose();
  for (Index i = 0; i < rivals.rows(); ++i) add(rivals.row(i).transpose());
}

bool PeriodCuts::can_ask() const {
  return !is_whole_ && !is_empty_ && oracle_->plain.left() > 0 && cuts_.size() < kBank.most_cuts;
}

bool PeriodCuts::ask(const Vector& point) {
  return can_ask() && add(oracle_->ask(coordinates_->scaled_at(point)));
}

void PeriodCuts::replay(const Hypothesis& hypothesis) {
  const Index replays = std::min<Index>(oracle_->plain.left() / 2, kBank.most_replays);
  for (Index k = 0; k < replays && can_ask() && !oracle_->plain.has_reached_expert(); ++k) {
    if (!has_cuts() || is_empty() || !ask(hypothesis.acted_on(cuts(), *coordinates_))) break;
  }
}

bool PeriodCuts::is_empty() {
  if (!is_empty_ && checked_ < cuts_.size() && !oracle_->plain.has_reached_expert()) {
    is_empty_ = (!oracle_->plain.is_listed() && oracle_->is_dominated()) ||
                (cuts_.size() > 1 && !has_interior(cuts_.view()));
  }
  checked_ = cuts_.size();
  return is_empty_;
}

bool PeriodCuts::add(Vector cut) {
  if (cut.norm() <= tolerance::kNegligibleCut || cuts_.size() == kBank.most_cuts) return false;
  make_unit(cut);
  for (Index i = 0; i < cuts_.size(); ++i) {
    if (cuts_[i].dot(cut) > 1 - tolerance::kTie) return false;
  }
  cuts_.append(cut);
  return true;
}

}  // namespace cio::detail
