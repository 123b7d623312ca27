#include "cio/problems/knapsack.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "cio/problems/items.hpp"
#include "geometry/linear_algebra.hpp"
#include "problems/knapsack_core.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::message;

Knapsack::Knapsack(Vector weights, double capacity, std::optional<Matrix> features, bool fractional)
    : weights_(std::move(weights)),
      capacity_(capacity),
      features_(std::move(features)),
      fractional_(fractional) {
  if (weights_.size() == 0) throw InputError("weights is empty: there is no item");
  detail::check_vector(weights_, "weights");
  Index lightest = 0;
  if (weights_.minCoeff(&lightest) < 0) {
    throw InputError(message("weights[", lightest, "] is negative: ", weights_[lightest]));
  }
  detail::check_range(capacity, 0, detail::kLargest, "capacity");
  if (features_) {
    detail::check_size(features_->rows(), weights_.size(), "features (a row per item)");
    detail::check_matrix(*features_, "features");
  }
}

Vector Knapsack::solve(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  Vector values = -cost;
  detail::make_unit(values);
  if (features_) values = detail::times(*features_, values);

  // Items of weight 0.1 and 0.2 fit in 0.3.
  double room = fractional_ ? capacity_ : capacity_ * (1 + 1e-12);
  Vector action = Vector::Zero(weights_.size());
  std::vector<detail::Item> items;
  items.reserve(weights_.size());
  for (Index i = 0; i < weights_.size(); ++i) {
    if (values[i] <= 0 || (!fractional_ && weights_[i] > room)) continue;
    if (weights_[i] == 0) {
      action[i] = 1;
    } else {
      items.push_back({i, weights_[i], values[i], std::min(values[i] / weights_[i], 1e300)});
    }
  }
  std::sort(items.begin(), items.end(), [](const auto& a, const auto& b) {
    return a.density > b.density || (a.density == b.density && a.index < b.index);
  });

  if (!fractional_) {
    detail::pack_whole_items(items, room, action);
    return action;
  }
  for (const detail::Item& item : items) {
    action[item.index] = std::min(room / item.weight, 1.0);
    room -= item.weight;
    if (room <= 0) break;
  }
  return action;
}

void Knapsack::write_features(const Vector& action, Vector& features) const {
  constexpr double kTolerance = 1e-9;
  detail::check_vector(action, weights_.size(), "action");
  for (Index i = 0; i < action.size(); ++i) {
    const double nearest = std::clamp(fractional_ ? action[i] : std::rint(action[i]), 0.0, 1.0);
    if (std::abs(action[i] - nearest) > kTolerance) {
      throw InputError(message("the action is not in the problem: action[", i, "] must be ",
                               fractional_ ? "between 0 and 1" : "0 or 1", ", got ", action[i]));
    }
  }
  const double weight = weights_.dot(action);
  if (weight > capacity_ * (1 + kTolerance)) {
    throw InputError(message("the action is not in the problem: its weight ", weight,
                             " exceeds the capacity ", capacity_));
  }
  if (features_) {
    features.resize(dim());
    detail::multiply_transposed(*features_, action, features);
  } else {
    features = action;
  }
}

// A small knapsack gains nothing from noise on its items.
detail::ActionParts Knapsack::parts_of(const Vector& action) const {
  constexpr Index kLeastItems = 100;
  if (!features_ || weights_.size() < kLeastItems) return {};
  const auto pack = [plain = Knapsack(weights_, capacity_, {}, fractional_)](const Vector& costs) {
    return plain.solve(costs);
  };
  return Items(*features_, pack).parts_of(action);
}

std::optional<double> Knapsack::count_changes(const Vector& proposed, const Vector& action) const {
  detail::check_vector(proposed, weights_.size(), "the proposed action");
  detail::check_vector(action, weights_.size(), "action");
  return (action.array() - proposed.array().round()).abs().sum();
}

Vector Knapsack::solve_near(const VectorView& cost, const Vector& proposed, double inertia) const {
  detail::check_vector(cost, dim(), "cost");
  detail::check_vector(proposed, weights_.size(), "the proposed action");
  const Vector own = features_ ? detail::times(*features_, cost) : Vector(cost);
  const Vector pulled = own.array() + inertia * (1 - 2 * proposed.array().round());
  return Knapsack(weights_, capacity_, {}, fractional_).solve(pulled);
}

}  // namespace cio
