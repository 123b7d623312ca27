#pragma once

#include <optional>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "geometry/constraints.hpp"
#include "inference/averaged_perceptron.hpp"
#include "inference/knowledge.hpp"
#include "support/lazy.hpp"

namespace cio::detail {

/// All that an Estimate holds beside its cost.
struct Findings {
  struct Angles {
    Angle whole;
    Angle identified;
  };

  explicit Findings(const Prior& known) : prior(known), units(known.dim()) {}

  Prior prior;
  Units units;
  Method method = Method::automatic;
  Index observations = 0;
  Index suboptimal_answers = 0;
  double explained = 1;
  std::vector<Index> worst;
  Matrix unidentified;

  std::optional<Knowledge> knowledge;          ///< if the log is consistent
  std::optional<AveragedPerceptron> averaged;  ///< if it is not, or only by many ties
  Separator separator;                         ///< asks the log's solvers for more cuts
  double budget = 0;
  Lazy<Angles> angles;
};

}  // namespace cio::detail
