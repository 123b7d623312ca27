#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// Random numbers that are the same bits everywhere. The standard's distributions and `std::log`
/// are not, so this uses integer arithmetic and correctly rounded operations alone.
class Random {
 public:
  /// Different streams of one seed are independent.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(scramble(scramble(seed + kIncrement) ^ stream)) {}

  /// SplitMix64 (Steele, Lea and Flood, 2014).
  std::uint64_t bits() { return scramble(state_ += kIncrement); }
  /// In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  /// From `low` to `high`, both included.
  Index integer(Index low, Index high);
  double normal();
  /// Gumbel's distribution of scale one, less its mean.
  double gumbel();
  Vector normals(Index size);
  void shuffle(std::vector<Index>& values);

 private:
  static constexpr std::uint64_t kIncrement = 0x9e3779b97f4a7c15U;

  static std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }

  std::uint64_t state_;
  std::optional<double> spare_;
};

}  // namespace cio::detail
