#include "offline/fits/waste_fit.hpp"

#include <algorithm>
#include <numeric>

namespace cio::detail {

WasteFit::WasteFit(SortedOracle& oracle, const Decided& plain, Random& random)
    : oracle_(&oracle),
      plain_(&plain),
      random_(&random),
      steps_(plain.cost, oracle.scale()),
      moves_(oracle.dim()),
      chances_(oracle.weights() / oracle.weights().maxCoeff()),
      order_(oracle.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

// The contest takes one of the passes. The early steps say too little to stop by.
bool WasteFit::run(double passes) {
  const auto dim = static_cast<double>(oracle_->dim());
  const auto size = static_cast<double>(oracle_->size());
  const auto each = static_cast<double>(WasteSteps::probes_a_step(oracle_->prior()));
  const double steps = std::min((passes - 1) * size / each, kWaste.steps * dim);
  if (chances_.sum() < kWaste.least_plans * dim || steps <= kWaste.memory) return false;
  oracle_->batch().evaluator().expect("allowing for waste",
                                      static_cast<Index>(each * steps + 2 * size));
  random_->shuffle(order_);
  advance(static_cast<Index>(steps));
  return contest().is_won();
}

// In batches, which workers can share.
void WasteFit::advance(Index steps) {
  const Prior& prior = oracle_->prior();
  const Index each = WasteSteps::probes_a_step(prior);
  while (steps > 0) {
    std::vector<Index> members;
    Rows costs(oracle_->dim());
    for (const Index end = std::max<Index>(steps - static_cast<Index>(kMoments.least_batch), 0);
         steps > end;) {
      const Index k = order_[next_++ % oracle_->size()];
      if (random_->uniform() >= chances_[k]) continue;
      members.insert(members.end(), each, k);
      costs.append_all(steps_.probes(prior, kWaste.reach_of_fit, *random_));
      --steps;
    }
    const Decisions made = oracle_->solve(members, costs.view());
    for (Index k = 0; k < costs.size(); k += each) {
      if (!made.weights.segment(k, each).all()) continue;
      const auto answers = made.differences.middleRows(k, each);
      steps_.step(oracle_->batch().expert(oracle_->order()[members[k]]), answers, prior);
      moves_.append(answers.row(0) - answers.row(1));
    }
  }
}

Contest WasteFit::contest() {
  std::vector<Index> members;
  for (const Index k : order_) {
    const bool is_decided = plain_->made.weights[oracle_->order()[k]] > 0;
    if (is_decided && random_->uniform() < chances_[k]) members.push_back(k);
  }
  const auto count = static_cast<Index>(members.size());
  const Decisions own = oracle_->solve(members, cost().transpose().replicate(count, 1));
  Contest contest(oracle_->scale(), false);
  for (Index k = 0; k < count; ++k) {
    const Index i = oracle_->order()[members[k]];
    if (own.weights[k] > 0) {
      contest.add(oracle_->batch().expert(i), own.differences.row(k),
                  plain_->made.differences.row(i));
    }
  }
  return contest;
}

}  // namespace cio::detail
