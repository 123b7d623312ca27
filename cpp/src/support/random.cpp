#include "support/random.hpp"

#include <cmath>
#include <utility>

namespace cio::detail {
namespace {

// ln(m) = 2 atanh(r) with r = (m - 1) / (m + 1). For m within a factor sqrt(2) of one, eight terms
// of the series leave an error near 1e-14.
double portable_log(double x) {
  int exponent = 0;
  const double fraction = std::frexp(x, &exponent);
  const int doubled = static_cast<int>(fraction < 0.7071067811865476);
  const double mantissa = fraction * (1 + doubled);
  const double r = (mantissa - 1) / (mantissa + 1);
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double low = (1 + r2 * (1.0 / 3)) + r4 * (1.0 / 5 + r2 * (1.0 / 7));
  const double high = (1.0 / 9 + r2 * (1.0 / 11)) + r4 * (1.0 / 13 + r2 * (1.0 / 15));
  return 2 * r * (low + r4 * r4 * high) + (exponent - doubled) * 0.6931471805599453;
}

}  // namespace

Index Random::integer(Index low, Index high) {
  return low + static_cast<Index>(bits() % static_cast<std::uint64_t>(high - low + 1));
}

// Marsaglia's polar method, which yields two at a time.
double Random::normal() {
  if (spare_) {
    const double value = *spare_;
    spare_.reset();
    return value;
  }
  while (true) {
    const double x = 2 * uniform() - 1;
    const double y = 2 * uniform() - 1;
    const double square = x * x + y * y;
    if (square >= 1 || square == 0) continue;
    const double factor = std::sqrt(-2 * portable_log(square) / square);
    spare_ = y * factor;
    return x * factor;
  }
}

double Random::gumbel() {
  constexpr double kEuler = 0.5772156649015329;
  const double inside = (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52;
  return -portable_log(-portable_log(inside)) - kEuler;
}

Vector Random::normals(Index size) {
  Vector values(size);
  for (double& value : values) value = normal();
  return values;
}

void Random::shuffle(std::vector<Index>& values) {
  for (auto i = static_cast<Index>(values.size()) - 1; i > 0; --i) {
    std::swap(values[i], values[integer(0, i)]);
  }
}

}  // namespace cio::detail
