// Spike and slab (Mitchell and Beauchamp, 1988), by stepwise search. With A the information plus
// the slab's precision, a set S of coefficients has the log posterior
//
//     h_S' A_S^-1 h_S / 2  -  log det A_S / 2  -  its prior cost.
//
// Of m coefficients, the first of a group costs log m, and each further one less. Sweeping A on S
// (Goodnight, 1979) shows what it gains to add or to drop any one.

#include "estimators/context/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

// On the chosen rows and columns it holds minus the inverse, and the shift holds the solution.
class Swept {
 public:
  Swept(Matrix matrix, Vector shift, const std::vector<Index>& groups)
      : matrix_(std::move(matrix)),
        shift_(std::move(shift)),
        groups_(&groups),
        is_chosen_(groups.size()) {}

  void toggle(Index k) {
    const double pivot = matrix_(k, k);
    const Vector row = matrix_.row(k);
    const double own = shift_[k];
    const double sign = is_chosen_[k] ? -1 : 1;
    add_outer(matrix_, -1 / pivot, row, row);
    shift_ -= own / pivot * row;
    matrix_.row(k) = matrix_.col(k) = sign / pivot * row;
    matrix_(k, k) = -1 / pivot;
    shift_[k] = sign * own / pivot;
    members_[(*groups_)[k]] += is_chosen_[k] ? -1 : 1;
    is_chosen_[k] = !is_chosen_[k];
  }

  // Of toggling it. The pivot of a chosen one is negative, which turns the first two terms round.
  [[nodiscard]] double gain(Index k) {
    const bool is_alone = members_[(*groups_)[k]] == (is_chosen_[k] ? 1 : 0);
    const double cost =
        is_alone ? kContext.first_cost + std::log(shift_.size()) : kContext.further_cost;
    const double pivot = matrix_(k, k);
    return shift_[k] * shift_[k] / (2 * pivot) - std::log(std::abs(pivot)) / 2 +
           (is_chosen_[k] ? cost : -cost);
  }

  [[nodiscard]] Selection selection() const {
    std::vector<Index> chosen;
    for (Index k = 0; k < shift_.size(); ++k) {
      if (is_chosen_[k]) chosen.push_back(k);
    }
    return {chosen, shift_(chosen), -matrix_(chosen, chosen)};
  }

 private:
  Matrix matrix_;
  Vector shift_;
  const std::vector<Index>* groups_;
  std::vector<bool> is_chosen_;
  std::map<Index, Index> members_;  // of each group that are chosen
};

}  // namespace

Selection select_coefficients(Matrix information, const Vector& shift,
                              const std::vector<Index>& groups, const std::vector<Index>& before) {
  information.diagonal().array() += 1;
  Swept swept(std::move(information), shift, groups);
  for (const Index k : before) swept.toggle(k);
  for (Index step = 0; step < 4 * shift.size(); ++step) {
    Index best = 0;
    const Vector gains = Vector::NullaryExpr(shift.size(), [&](Index k) { return swept.gain(k); });
    if (!gains.allFinite() || gains.maxCoeff(&best) < 1e-6) break;
    swept.toggle(best);
    Monitor::poll();
  }
  return swept.selection();
}

}  // namespace cio::detail
