#include "cio/problems/choice.hpp"

#include <limits>
#include <utility>

#include "support/checks.hpp"

namespace cio {

Choice::Choice(Matrix features) : features_(std::move(features)) {
  if (features_.rows() == 0) throw InputError("features is empty: there is no alternative");
  detail::check_matrix(features_, "features");
}

Index Choice::solve(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  Index best = 0;
  double lowest = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < features_.rows(); ++i) {
    const double value = features_.row(i).dot(cost);
    if (value < lowest) {
      lowest = value;
      best = i;
    }
  }
  return best;
}

void Choice::write_features(const Index& action, Vector& features) const {
  if (action < 0 || action >= features_.rows()) {
    throw InputError(detail::message("action ", action, " is not in the problem: the index of an ",
                                     "alternative is between 0 and ", features_.rows() - 1));
  }
  features = features_.row(action);
}

}  // namespace cio
