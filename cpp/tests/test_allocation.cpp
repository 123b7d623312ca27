#ifdef CIO_COUNTS_ALLOCATIONS

#include <cstddef>
#include <set>
#include <vector>

#include "support.hpp"

namespace {

std::size_t& allocations() {
  static std::size_t count = 0;
  return count;
}

}  // namespace

// The linker sends every call of these four here. The last is operator new.
// NOLINTBEGIN(*-reserved-identifier, *-identifier-naming, *-use-internal-linkage)
extern "C" {
void* __real_malloc(std::size_t size);
void* __real_calloc(std::size_t count, std::size_t size);
void* __real_realloc(void* block, std::size_t size);
void* __real__Znwm(std::size_t size);
void* __wrap_malloc(std::size_t size) { return ++allocations(), __real_malloc(size); }
void* __wrap_calloc(std::size_t count, std::size_t size) {
  return ++allocations(), __real_calloc(count, size);
}
void* __wrap_realloc(void* block, std::size_t size) {
  return ++allocations(), __real_realloc(block, size);
}
void* __wrap__Znwm(std::size_t size) { return ++allocations(), __real__Znwm(size); }
}
// NOLINTEND(*-reserved-identifier, *-identifier-naming, *-use-internal-linkage)

namespace cio::test {
namespace {

std::size_t allocations_in_periods(OnlineLearner& learner, std::set<Period>& kinds) {
  Random random(1);
  Vector cost = random.normals(learner.dim()).cwiseAbs();
  cost[0] = 0;
  std::size_t count = 0;
  for (int period = 0; period < 400; ++period) {
    const Choice problem(normal_rows(random, 10, learner.dim()));
    const Index expert = problem.solve(cost);
    const std::size_t before = allocations();
    learner.decide(problem);
    const Period kind = learner.observe(problem, expert);
    count += allocations() - before;
    kinds.insert(kind);
  }
  return count;
}

TEST_CASE("a cone learner's period does not allocate") {
  std::set<Period> kinds;
  for (const Index dim : {2, 7, 70}) {
    for (const bool stays : {false, true}) {
      EllipsoidalCones pointed(dim, Prior::nonnegative(dim), {{}, 0.05, stays});
      CHECK(allocations_in_periods(pointed, kinds) == 0);
    }
    ProjectedCones general(dim, {{}, 0.05, {}});
    CHECK(allocations_in_periods(general, kinds) == 0);
  }
  CHECK(kinds.size() == 4);
  Learner allocating(3);
  CHECK(allocations_in_periods(allocating, kinds) > 0);
}

}  // namespace
}  // namespace cio::test

#endif
