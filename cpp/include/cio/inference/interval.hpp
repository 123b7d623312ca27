#pragma once

namespace cio {

/// An estimate, and the ends of its interval, which may be infinite.
struct Interval {
  double value = 0;
  double lower = 0;
  double upper = 0;
};

}  // namespace cio
