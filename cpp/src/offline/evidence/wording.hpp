#pragma once

#include <string>

#include "cio/offline/comparison.hpp"

namespace cio::detail {

struct ComparisonTerms {
  std::string name;  ///< of the other weights
  double level;
  bool has_people;  ///< whose plans count as one
};

Summary words_for(const Comparison& found, const Estimate& estimate, const ComparisonTerms& terms);

}  // namespace cio::detail
