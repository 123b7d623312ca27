#pragma once

#include <exception>

#include "cio/monitor.hpp"

namespace cio::detail {

/// Counts work instead of time, so that a result does not depend on the machine's load. A unit is
/// about one arithmetic operation on data in memory.
class Budget {
 public:
  struct Exhausted : std::exception {};

  explicit Budget(double units) : left_(units) {}

  /// Throws Exhausted, and charges nothing, if `units` is more than is left.
  void spend(double units) {
    if (units > left_) throw Exhausted();
    left_ -= units;
    Monitor::poll();
  }

  /// Runs `stage` until it ends or has used `share` of what is left. Returns whether it ended.
  template <class Stage>
  bool run(double share, const Stage& stage) {
    const double reserved = left_ * (1 - share);
    left_ -= reserved;
    bool ended = true;
    try {
      stage();
    } catch (const Exhausted&) {
      ended = false;
    }
    left_ += reserved;
    return ended;
  }

  [[nodiscard]] double left() const { return left_; }

 private:
  double left_;
};

}  // namespace cio::detail
