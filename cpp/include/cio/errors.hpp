#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio {

/// The base of all of this library's errors. Each is a standard exception too, so this is not one.
class Error {
 public:
  virtual ~Error() = default;
  [[nodiscard]] virtual const char* what() const noexcept = 0;

 protected:
  Error() = default;
  Error(const Error&) = default;
  Error(Error&&) = default;
  Error& operator=(const Error&) = default;
  Error& operator=(Error&&) = default;
};

/// An argument is unusable. The object that was called is unchanged.
class InputError : public std::invalid_argument, public Error {
 public:
  using std::invalid_argument::invalid_argument;
  [[nodiscard]] const char* what() const noexcept override { return std::invalid_argument::what(); }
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
class SolverError : public std::runtime_error, public Error {
 public:
  using std::runtime_error::runtime_error;
  [[nodiscard]] const char* what() const noexcept override { return std::runtime_error::what(); }
};

/// A file cannot be read or written. `code()` says why, and `path1()` which.
class FileError : public std::filesystem::filesystem_error, public Error {
 public:
  using std::filesystem::filesystem_error::filesystem_error;
  [[nodiscard]] const char* what() const noexcept override {
    return std::filesystem::filesystem_error::what();
  }
};

}  // namespace cio
