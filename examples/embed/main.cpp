// Learns how a foreman orders jobs, with a solver of our own, and saves the learner.

#include <algorithm>
#include <cio/cio.hpp>
#include <exception>
#include <iostream>
#include <numeric>
#include <vector>

namespace {

using Order = std::vector<cio::Index>;

// Each job has a row of traits, and their cost counts once for every job that goes before it.
cio::Oracle<Order> day_with(const cio::Matrix& traits) {
  const auto solve = [traits](const cio::Vector& cost) {
    const cio::Vector urgency = traits * cost;
    Order order(traits.rows());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](auto a, auto b) { return urgency[a] > urgency[b]; });
    return order;
  };
  const auto features = [traits](const Order& order) {
    cio::Vector waiting = cio::Vector::Zero(traits.cols());
    double place = 0;
    for (const cio::Index job : order) waiting += place++ * traits.row(job).transpose();
    return waiting;
  };
  return cio::Oracle(solve, features);
}

int learn_and_save(const char* path) {
  const cio::Vector foreman = Eigen::Vector3d(3, 1, 2);
  cio::Learner learner(3, cio::Prior::nonnegative(3));
  int hits = 0;
  for (int day = 0; day < 200; ++day) {
    const auto problem = day_with(cio::Matrix::Random(6, 3));
    const Order expert = problem.solve(foreman);
    if (learner.decide(problem) == expert) ++hits;
    learner.observe(problem, expert);
  }
  learner.save(path);

  const auto restored = cio::load<cio::Learner>(path);
  std::cout << "predicted " << hits << " of 200 orders\n"
            << "cost: " << (restored.cost() / restored.cost()[1]).transpose() << '\n'
            << "saved to " << path << '\n';
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return learn_and_save(argc > 1 ? argv[1] : "learner.json");
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
