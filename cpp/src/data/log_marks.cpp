#include "data/log_marks.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace cio::detail {
namespace {

constexpr std::size_t kMostMarks = 500;

// Each counted observation's mark and position. Seven digits leave out a solver's rounding.
std::vector<std::pair<Index, Index>> marks_in(const Dataset& log, const Vector& weights) {
  const Vector probe = Vector::NullaryExpr(
      log.dim(), [](Index j) { return 1 / std::sqrt(static_cast<double>(j) + kPi); });
  std::vector<std::pair<Index, Index>> marks;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0 || log.left_out().count(i) > 0) continue;
    int exponent = 0;
    const auto digits =
        std::llround(std::ldexp(std::frexp(log.expert_cost(i, probe), &exponent), 24));
    auto bits = static_cast<std::uint64_t>(digits * 4096 + exponent) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ (bits >> 29U)) * 0xBF58476D1CE4E5B9U;
    marks.emplace_back(static_cast<Index>(bits >> 32U), i);
  }
  return marks;
}

}  // namespace

LogMarks::LogMarks(std::vector<Index> marks) : marks_(std::move(marks)) {
  const auto end = marks_.begin() + static_cast<Index>(std::min(marks_.size(), kMostMarks));
  std::partial_sort(marks_.begin(), end, marks_.end());
  marks_.erase(end, marks_.end());
  marks_.shrink_to_fit();
}

LogMarks::LogMarks(const Dataset& log, const Vector& weights) {
  std::vector<Index> all;
  for (const auto& entry : marks_in(log, weights)) all.push_back(entry.first);
  *this = LogMarks(std::move(all));
}

// New actions may have the features of old ones. The share of the marks that are repeated is the
// chance of that (Good, 1953).
LogMarks::Overlap LogMarks::overlap(const Dataset& log, const Vector& weights) const {
  if (marks_.empty()) return {};
  const bool is_whole = marks_.size() < kMostMarks;
  Overlap found;
  double count = 0;
  std::vector<Index> all;
  for (const auto& [mark, position] : marks_in(log, weights)) {
    all.push_back(mark);
    count += is_whole || mark <= marks_.back() ? 1 : 0;
    if (std::binary_search(marks_.begin(), marks_.end(), mark)) found.known.push_back(position);
  }
  double repeated = 0.1;
  for (const Index mark : marks_) {
    const auto [first, last] = std::equal_range(marks_.begin(), marks_.end(), mark);
    repeated += last - first > 1 ? 1 : 0;
  }
  const double chance = repeated / (static_cast<double>(marks_.size()) + 0.2);
  const auto met = static_cast<double>(found.known.size());
  found.share = met / std::max(count, 1.0);
  found.is_beyond_chance =
      met > count * chance + 3 * std::sqrt(count * chance * (1 - chance)) + 0.5 ||
      LogMarks(std::move(all)).marks_ == marks_;
  if (!is_whole) found.known.clear();
  return found;
}

}  // namespace cio::detail
