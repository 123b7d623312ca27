#include "offline/episodes/step_dataset.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "cio/monitor.hpp"
#include "oracle/batch_oracle.hpp"
#include "problems/episodes.hpp"

namespace cio::detail {

StepDataset::StepDataset(const std::vector<Dataset::Case>& cases, const FitOptions& given,
                         const Vector& cost, bool agrees)
    : options(given) {
  const Vector own_weights = checked_weights(given.sample_weight, static_cast<Index>(cases.size()));
  std::vector<double> weights;
  options.experts.clear();
  for (Index i = 0; i < own_weights.size(); ++i) {
    const auto add = [&](std::shared_ptr<const Problem> problem, const Vector& expert, double count,
                         bool is_guess) {
      if (is_guess) guesses.push_back(observations.size());
      observations.add_features(std::move(problem), expert);
      origins.push_back(i);
      weights.push_back(own_weights[i] * count);
      if (!given.experts.empty()) options.experts.push_back(given.experts[i]);
    };
    const auto& [problem, expert] = cases[i];
    const auto* episodes = dynamic_cast<const Episodes*>(problem.get());
    if (episodes == nullptr) {
      add(problem, dense_of(expert), 1, !traits_of(*problem).gives_true_cuts);
      continue;
    }
    std::vector<StepChoice> choices =
        episodes->choices(policies.emplace_back(episodes->continuation(cost, agrees)));
    for (std::size_t k = 0; k < choices.size(); ++k) {
      const Episodes::Step& step = episodes->steps()[k];
      add(std::make_shared<const StepChoice>(std::move(choices[k])), Vector::Zero(cost.size()),
          step.count, !agrees || !step.is_proved);
    }
    Monitor::report({"following the episodes", i, own_weights.size()});
  }
  options.sample_weight = Eigen::Map<const Vector>(weights.data(), observations.size());
}

}  // namespace cio::detail
