#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// For each two columns of `items`, the log Bayes factor for adding their interaction to a logit.
/// Each item is an alternative with this weight, which was `taken` (1) or not (0), and had this
/// probability. It is NaN where the pair has no interaction, as with a constant column.
Matrix pair_scores(const MatrixView& items, const Vector& taken, const Vector& probabilities,
                   const Vector& weights);

}  // namespace cio::detail
