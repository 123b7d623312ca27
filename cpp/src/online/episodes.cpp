// A period of episodes, as a choice for each step.

#include "problems/episodes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"
#include "cio/online/online_learner.hpp"
#include "oracle/answer.hpp"
#include "support/random.hpp"

namespace cio {
namespace {

// The steps that are not clearly the best of their choices under `cost`.
double count_misses(const detail::Episodes& episodes, const Vector& cost) {
  const std::vector<detail::StepChoice> choices =
      episodes.choices(episodes.totals_after(cost, false));
  double misses = 0;
  for (std::size_t k = 0; k < choices.size(); ++k) {
    const Matrix& rows = *choices[k].alternatives();
    const auto is_ahead = (rows * cost).array() > 0 || (rows.array() == 0).rowwise().all();
    if (!is_ahead.all()) misses += episodes.steps()[k].count;
  }
  return misses;
}

// A wrong cost reads the episodes through its own policy, and finds itself confirmed. So they are
// read through the cost that explains them best, of the learner's own and some ever further from
// it.
template <class Admit>
Vector best_reading(const detail::Episodes& episodes, const Vector& own, detail::Random& random,
                    const Admit& admit) {
  const detail::Process& process = episodes.process();
  const Index count = std::clamp<Index>(4'000'000 / process.transitions.nonZeros(), 4, 40);
  Vector sizes = process.features.colwise().norm();
  sizes = (sizes.array() > 0).select(sizes, 1);
  Vector best = own;
  double fewest = std::numeric_limits<double>::infinity();
  for (Index k = 0; k <= count && fewest > 0; ++k) {
    const double reach = std::pow(static_cast<double>(k) / static_cast<double>(count), 2);
    Vector cost = (own.cwiseProduct(sizes).normalized() +
                   10 * reach * random.normals(own.size()).normalized())
                      .cwiseQuotient(sizes);
    admit(cost);
    try {
      if (const double misses = count_misses(episodes, cost); misses < fewest) {
        fewest = misses;
        best = cost;
      }
    } catch (const UnboundedError&) {
      continue;  // no expert has that cost
    }
  }
  return best;
}

// An expert who errs knows that it will err again. Under a discount of one, that may have no finite
// value.
std::optional<Matrix> soft_totals(const detail::Episodes& episodes,
                                  const std::optional<Vector>& coefficients) {
  if (!coefficients) return {};
  try {
    return episodes.process().soft_totals(*coefficients);
  } catch (const UnboundedError&) {
    return {};
  }
}

}  // namespace

Period OnlineLearner::observe(const Mdp& mdp, const std::vector<Trajectory>& episodes) {
  const detail::Episodes shown(mdp, episodes);
  return observe_features(shown, shown.expert_features());
}

// The steps are shuffled, since those of one episode are alike, and a run of them would look like a
// change of the expert.
Period OnlineLearner::run_steps(const Problem& problem) {
  const auto& episodes = detail::Episodes::of(problem);
  constexpr std::size_t kMostSteps = 300;
  std::vector<Index> order;
  for (std::size_t k = 0; k < episodes.steps().size(); ++k) {
    order.insert(order.end(), static_cast<std::size_t>(episodes.steps()[k].count),
                 static_cast<Index>(k));
  }
  detail::Random random(periods_);
  random.shuffle(order);
  order.resize(std::min(order.size(), kMostSteps));
  const Monitor uninterrupted({});
  begin_episodes(episodes);
  std::optional<Matrix> later = soft_totals(episodes, logit_coefficients());
  if (!later) {
    const auto admit = [&](Vector& cost) { move_into_prior(cost); };
    later = episodes.totals_after(best_reading(episodes, cost(), random, admit), trusts_expert());
  }
  const std::vector<detail::StepChoice> choices = episodes.choices(*later);

  const Index number = periods_;
  const Vector zero = Vector::Zero(dim());
  Period worst = Period::no_mistake;
  for (const Index k : order) {
    detail::solve_checked(choices[k], cost(), own_);
    const Period period = run(&choices[k], own_, zero);
    periods_ = number;
    worst = std::max(worst, period);
  }
  periods_ = number + 1;
  solved_ = 0;
  return worst;
}

}  // namespace cio
