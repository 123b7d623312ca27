#include <algorithm>
#include <atomic>
#include <cmath>
#include <filesystem>
#include <memory>
#include <random>
#include <stdexcept>

#include "data/dataset.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

// An erring expert's choices behind solvers that count their calls. One solver may be `broken`.
Observations counting_log(const std::shared_ptr<std::atomic<Index>>& calls, Index broken = -1) {
  Random random(21);
  Observations log;
  for (Index k = 0; k < 30; ++k) {
    const Choice problem(normal_rows(random, 8, 3));
    const auto solve = [problem, calls, fails = k == broken](const Vector& cost) {
      ++*calls;
      if (fails) throw std::runtime_error("out of time");
      return problem.solve(cost);
    };
    log.add(Oracle(solve, [problem](Index row) { return problem.features(row); }),
            problem.solve(Eigen::Vector3d(1, 2, -1) + 0.5 * random.normals(3)));
  }
  return log;
}

}  // namespace

TEST_CASE("a fit keeps to its budget on several threads, and leaves a failure out") {
  const auto calls = std::make_shared<std::atomic<Index>>(0);
  const Observations log = counting_log(calls, 4);
  FitOptions options;
  options.max_solves = 150;
  options.threads = 2;
  CHECK_THROWS_WITH(fit(log, options), "out of time");
  *calls = 0;
  options.on_failure = OnFailure::skip;
  const Estimate estimate = fit(log, options);
  CHECK(estimate.solves() == calls->load());
  CHECK(estimate.solves() <= 150);
  CHECK(estimate.left_out() == std::vector<Index>{4});
}

TEST_CASE("a batch solver gives the fit of the problems' own solvers, and its failure is found") {
  const Observations log = counting_log(std::make_shared<std::atomic<Index>>(0), 4);
  const std::vector<detail::Dataset::Case> cases = detail::Dataset(log).cases();
  FitOptions options;
  options.on_failure = OnFailure::skip;
  const Estimate plain = fit(log, options);
  Index largest = 0;
  options.solver = [&](const std::vector<Index>& positions, const Matrix& costs) {
    largest = std::max(largest, costs.rows());
    Matrix answers = costs;
    for (Index k = 0; k < costs.rows(); ++k) {
      Vector features;
      cases[positions[k]].problem->best_features(costs.row(k).transpose(), features);
      answers.row(k) = features;
    }
    return answers;
  };
  const Estimate batched = fit(log, options);
  CHECK(largest > 1);
  CHECK(batched.cost() == plain.cost());
  CHECK(batched.left_out() == std::vector<Index>{4});
}

TEST_CASE("a fit that is stopped goes on from its checkpoint") {
  const auto calls = std::make_shared<std::atomic<Index>>(0);
  const Observations log = counting_log(calls);
  const Estimate whole = fit(log);
  const std::filesystem::path path = std::filesystem::temp_directory_path() /
                                     ("cio-answers-" + std::to_string(std::random_device()()));
  FitOptions options;
  options.checkpoint = path;
  *calls = 0;
  {
    const Monitor monitor([&](const Progress&) {
      if (*calls >= 100) throw std::runtime_error("stop");
    });
    CHECK_THROWS_WITH(fit(log, options), "stop");
  }
  CHECK(fit(log, options).cost() == whole.cost());
  CHECK(calls->load() == whole.solves() + log.size());  // each problem is checked once
  std::filesystem::remove(path);
}

}  // namespace cio::test
