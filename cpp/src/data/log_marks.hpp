#pragma once

#include <vector>

#include "data/dataset.hpp"

namespace cio::detail {

/// By which to know the observations of a log again, in any order and from any copy. A mark is a
/// hash of the features of the expert's action. Of a long log only the smallest are kept, which
/// are a sample at random.
class LogMarks {
 public:
  static constexpr Index kLargestMark = 0xFFFFFFFF;

  struct Overlap {
    bool is_beyond_chance = false;
    double share = 0;          ///< of the other log that has one of the marks
    std::vector<Index> known;  ///< the positions of those, if no mark was dropped
  };

  LogMarks() = default;
  explicit LogMarks(std::vector<Index> marks);
  /// Of the observations whose `weights` are not zero, here and below.
  LogMarks(const Dataset& log, const Vector& weights);

  [[nodiscard]] const std::vector<Index>& marks() const { return marks_; }
  [[nodiscard]] Overlap overlap(const Dataset& log, const Vector& weights) const;

 private:
  std::vector<Index> marks_;  // ascending
};

}  // namespace cio::detail
