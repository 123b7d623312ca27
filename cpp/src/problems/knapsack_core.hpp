#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

struct Item {
  Index index;
  double weight;   ///< positive
  double value;    ///< positive
  double density;  ///< value per weight
};

/// Solves the 0/1 knapsack for items in descending density, and sets `action` to one for those
/// taken.
void pack_whole_items(const std::vector<Item>& items, double capacity, Vector& action);

}  // namespace cio::detail
