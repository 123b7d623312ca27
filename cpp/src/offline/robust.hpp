#pragma once

#include "inference/averaged_perceptron.hpp"
#include "offline/evidence.hpp"

namespace cio::detail {

/// Shuffled passes of the averaged perceptron, for a log that no cost explains. Between passes the
/// solvers are asked for better rivals, under the costs that the perceptron had at each
/// observation.
AveragedPerceptron fit_robustly(Evidence& evidence, const Prior& prior);

}  // namespace cio::detail
