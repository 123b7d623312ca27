// What differs between systems and standard libraries; `.ci/platforms` runs this on several.

#include <atomic>
#include <filesystem>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "support.hpp"
#include "support/parallel.hpp"

namespace cio::test {

// All routes down and to the right tie. The edges down have the lower indices, so they come last.
TEST_CASE("tied routes follow the rule, and not the library's heap") {
  constexpr Index kSide = 6;
  std::vector<Index> tails, heads;
  for (const Index step : {kSide, Index{1}}) {
    for (Index node = 0; node + step < kSide * kSide; ++node) {
      if (step == 1 && node % kSide == kSide - 1) continue;
      tails.push_back(node);
      heads.push_back(node + step);
    }
  }
  const Network plain(tails, heads, Matrix::Ones(static_cast<Index>(tails.size()), 1));
  for (const Network& network : {plain, plain.with_edge_terms()}) {
    for (Index target = 0; target < kSide * kSide; ++target) {
      std::vector<Index> expected{0};
      while (expected.back() < target % kSide) expected.push_back(expected.back() + 1);
      while (expected.back() < target) expected.push_back(expected.back() + kSide);
      const Path path = network.path(0, target);
      CHECK(path.nodes(path.solve(Vector::Unit(network.dim(), 0))) == expected);
    }
  }
}

TEST_CASE("a worker has the stack for a large factorisation") {
  constexpr Index kStates = 300;
  Random random(3);
  Matrix moves = normal_rows(random, 2 * kStates, kStates).cwiseAbs();
  for (auto row : moves.rowwise()) row /= row.sum();
  const Mdp mdp(moves, normal_rows(random, 2 * kStates, 2), Vector::Unit(kStates, 0), 0.9);
  std::vector<std::vector<Index>> policies(2);
  detail::for_each_index(2, 2, [&](Index k) { policies[k] = mdp.policy(Vector::Ones(2)); });
  CHECK(policies[0] == mdp.policy(Vector::Ones(2)));
  CHECK(policies[1] == policies[0]);
}

TEST_CASE("a file of any name is read whole while it is replaced") {
  const auto path = std::filesystem::u8path("\xC5\x81\xC3\xB3");
  const std::vector<std::string> texts{"short", std::string(50'000, 'x')};
  detail::replace_file(path, texts[0]);
  std::atomic<bool> is_over{false};
  Index torn = 0;
  detail::for_each_index(2, 2, [&](Index role) {
    for (Index k = 0; k < (role == 0 ? 40 : 2000) && !is_over; ++k) {
      if (role == 0) {
        detail::replace_file(path, texts[k % 2]);
      } else if (const std::string text = detail::read_file(path);
                 text != texts[0] && text != texts[1]) {
        ++torn;
      }
    }
    is_over = true;
  });
  CHECK(torn == 0);
  std::filesystem::remove(path);
}

}  // namespace cio::test
