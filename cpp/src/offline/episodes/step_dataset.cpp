#include "offline/episodes/step_dataset.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "cio/monitor.hpp"
#include "support/sparse.hpp"

namespace cio::detail {

StepDataset::StepDataset(const PooledLog& log, const Vector& cost, Sequel sequel,
                         const std::map<std::string, Vector>& own) {
  std::vector<double> weights;
  std::vector<std::string> experts, groups;
  const auto add = [&](std::shared_ptr<const Problem> problem, const Vector& expert, double weight,
                       bool is_guess, const std::vector<Index>& shown_in) {
    if (is_guess) guesses.push_back(observations.size());
    observations.add_features(std::move(problem), expert);
    origins.push_back(shown_in.front());
    shown_in_.push_back(&shown_in);
    weights.push_back(weight);
    if (!log.options.groups.empty()) groups.push_back(log.options.groups[shown_in.front()]);
    if (!log.options.experts.empty()) experts.push_back(log.options.experts[shown_in.front()]);
  };
  const bool agrees = sequel == Sequel::agreeing;
  std::vector<Matrix> totals(log.processes);
  for (const PooledLog::Pool& pool : log.pools) {
    const auto& [problem, expert] = pool.all;
    if (pool.episodes == nullptr) {
      add(problem, dense_of(expert), log.weights[pool.members.front()],
          !traits_of(*problem).gives_true_cuts, pool.members);
      continue;
    }
    Matrix& later = totals[pool.process];
    if (later.size() == 0 || agrees || !own.empty()) {
      const Vector& read_under =
          own.empty() ? cost : own.at(log.options.experts[pool.members.front()]);
      later = sequel == Sequel::soft ? pool.episodes->process().soft_totals(read_under)
                                     : pool.episodes->totals_after(read_under, agrees);
    }
    std::vector<StepChoice> choices = pool.episodes->choices(later);
    for (std::size_t k = 0; k < choices.size(); ++k) {
      const Episodes::Step& step = pool.episodes->steps()[k];
      if (sequel == Sequel::soft) add_offsets(choices[k]);
      add(std::make_shared<const StepChoice>(std::move(choices[k])), Vector::Zero(cost.size()),
          step.count, !agrees || !step.is_proved, pool.shown_in[k]);
    }
    Monitor::report({"following the episodes", pool.members.front(), log.weights.size()});
  }
  if (sequel == Sequel::soft)
    observations.offsets_.resize(observations.listed() + observations.size());
  options = log.options;
  options.sample_weight = Eigen::Map<const Vector>(weights.data(), observations.size());
  options.experts = std::move(experts);
  options.groups = std::move(groups);
}

// Of a choice that is about to be added. Its rows of zeros will be counted as copies of the
// expert's action, which is one of them and has no offset.
void StepDataset::add_offsets(const StepChoice& choice) {
  std::vector<double>& offsets = observations.offsets_;
  offsets.resize(observations.listed() + observations.size());
  double copies = 0;
  double odds = 0;
  for (Index k = 0; k < choice.offsets().size(); ++k) {
    if (choice.alternatives()->row(k).isZero(0)) {
      ++copies;
      odds += std::exp(-std::clamp(choice.offsets()[k], -30.0, 30.0));
    } else {
      offsets.push_back(choice.offsets()[k]);
    }
  }
  offsets.push_back(copies > 1 ? -std::log((odds - 1) / (copies - 1)) : 0);
}

std::vector<Index> StepDataset::showing(const std::vector<Index>& steps) const {
  const std::size_t most = std::max<std::size_t>(steps.size(), 20);
  std::vector<Index> positions;
  for (const Index step : steps) {
    for (const Index position : *shown_in_[step]) {
      if (positions.size() == most) return positions;
      if (std::find(positions.begin(), positions.end(), position) == positions.end())
        positions.push_back(position);
    }
  }
  return positions;
}

}  // namespace cio::detail
