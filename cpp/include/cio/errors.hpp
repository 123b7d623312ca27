#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio {

/// An argument is unusable. The object that was called is unchanged.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A saved model is truncated, altered, or of a newer version.
class FormatError : public InputError {
 public:
  using InputError::InputError;
};

/// No cost explains the log.
class InconsistentDataError : public InputError {
 public:
  InconsistentDataError(const std::string& message, std::vector<Index> observations)
      : InputError(message), observations_(std::move(observations)) {}

  /// Positions in the log of a few observations that contradict each other or the prior.
  [[nodiscard]] const std::vector<Index>& observations() const { return observations_; }

 private:
  std::vector<Index> observations_;
};

/// A problem has no feasible action.
class InfeasibleError : public InputError {
 public:
  using InputError::InputError;
};

/// Under the given cost, a problem has no best action.
class UnboundedError : public InputError {
 public:
  using InputError::InputError;
};

/// A built-in solver could not finish.
class SolverError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace cio
