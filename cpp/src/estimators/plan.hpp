#pragma once

#include <cstdint>
#include <string>

#include "cio/geometry/prior.hpp"
#include "cio/inference/covariance.hpp"
#include "data/dataset.hpp"

namespace cio::detail {

/// How the weights follow from the numbers that are estimated.
enum class Link : std::uint8_t {
  identity,
  log,  ///< each weight keeps its sign, and the logarithm of its size is estimated
};

/// What an expert who errs is fitted by.
enum class Estimator : std::uint8_t {
  logit,       ///< the likelihood of the picks among listed alternatives
  neighbours,  ///< the same among each action's neighbours, with no solve
  moments,     ///< simulated moments, through the solvers
};

/// What the user has asked for, beside the prior.
struct Wishes {
  enum class Method : std::uint8_t { automatic, exact, logit, perturbed };

  Covariance covariance = Covariance::automatic;
  bool is_stream = false;  ///< for a `Learner`
  Method method = Method::automatic;
  bool has_curves = false;
  bool may_solve = true;
  Index experts = 0;
  bool has_context = false;
};

struct Plan {
  bool is_diagonal = false;
  Estimator estimator = Estimator::moments;
  Link link = Link::identity;
  bool has_item_noise = false;  ///< or noise on the free decisions of parts
  bool is_in_parts = false;
  /// Sentences for the user: why the covariance is diagonal, or how an expert who errs is fitted.
  std::string reasons;
};

/// The one place that picks a method, for `fit` and `Learner`. Throws an InputError that names the
/// wishes which cannot be met together.
Plan plan_for(const InputKind& input, const Prior& prior, const Wishes& wishes);

}  // namespace cio::detail
