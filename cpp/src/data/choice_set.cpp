#include "data/choice_set.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "support/random.hpp"

namespace cio::detail {

std::vector<Index> order_by_content(const std::vector<ChoiceSet>& choice_sets,
                                    const Vector& scale) {
  const Vector direction = Random(0).normals(scale.size()).cwiseQuotient(scale);
  Vector keys = Vector::Zero(static_cast<Index>(choice_sets.size()));
  for (Index i = 0; i < keys.size(); ++i) {
    const auto rivals = choice_sets[i].rivals(scale.size());
    for (Index j = 0; j < rivals.rows(); ++j) {
      const double along = rivals.row(j).dot(direction);
      keys[i] += along / (1 + std::abs(along));
    }
  }
  return smallest(keys, keys.size());
}

}  // namespace cio::detail
