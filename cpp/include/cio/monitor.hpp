#pragma once

#include <functional>

#include "cio/types.hpp"

namespace cio {

/// How far a long call has come.
struct Progress {
  const char* stage = "";
  Index done = 0;
  Index total = 0;             ///< Zero where the end is not known.
  bool counts_solves = false;  ///< `done` and `total` are calls of solvers, over the whole fit.
};

/// While it lives, long calls on this thread report to `callback` many times a second. The callback
/// stops the call by throwing; the object that was called is then unchanged.
class Monitor {
 public:
  explicit Monitor(std::function<void(const Progress&)> callback);
  ~Monitor();
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  Monitor(Monitor&&) = delete;
  Monitor& operator=(Monitor&&) = delete;

  /// Tells this thread's monitor, if there is one, how far the work has come.
  static void report(const Progress& progress);
  /// Gives this thread's monitor a chance to stop the work.
  static void poll();

 private:
  std::function<void(const Progress&)> callback_;
  Progress progress_;
  Monitor* outer_;
};

}  // namespace cio
