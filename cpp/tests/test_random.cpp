#include <cstdint>
#include <cstring>

#include "simulation/scenario.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

// The same bits under GCC, Clang and MinGW, on x86-64 and ARM.
TEST_CASE("a seed gives the same instances everywhere") {
  detail::Scenario scenario("general", 10, 0, 0);
  std::uint64_t digest = 0;
  const auto absorb = [&](double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    digest = digest * 1'000'003 + bits;
  };
  for (const double value : scenario.true_cost()) absorb(value);
  for (int period = 0; period < 100; ++period) {
    const Knapsack problem = scenario.next_knapsack();
    const Matrix features = problem.item_features().value_or(Matrix());
    absorb(problem.capacity());
    for (const double value : features.reshaped()) absorb(value);
  }
  CHECK(digest == 233982255271443273U);
}

}  // namespace
}  // namespace cio::test
