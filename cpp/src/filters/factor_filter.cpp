#include "filters/factor_filter.hpp"

#include <algorithm>

#include "data/difference.hpp"
#include "filters/options.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

FactorFilter::FactorFilter(const Prior& prior, const Vector& cost, double decisions)
    : filter_(prior) {
  filter_.resume_from(cost, decisions);
}

FactorFilter::FactorFilter(const Json& saved, Index dim)
    : filter_(saved["filter"], dim), cusum_(saved["alarm"]) {}

Json FactorFilter::state() const {
  return Json().set("filter", filter_.state()).set("alarm", cusum_.state());
}

void FactorFilter::observe(OracleCache& oracle, const Prior& prior, const Vector& scale,
                           Random& random) {
  Rows seen(scale.size());
  const auto learns_from = [&](const Vector& answer) {
    for (Index k = 0; k < seen.size(); ++k) {
      if (seen[k] == answer) return false;
    }
    if (is_negligible(answer, scale)) return false;
    seen.append(answer);
    filter_.update(answer);
    return true;
  };
  Index idle = learns_from(oracle.played()) ? 0 : 1;
  for (Index k = 0;
       k < kFactorFilter.most_answers && idle < kFactorFilter.most_idle && oracle.left() > 0; ++k) {
    const Vector cost =
        idle == 0 && k < kFactorFilter.replays ? filter_.cost() : filter_.draw(random);
    const Answer answer = oracle.ask(PriorGeometry(prior).playable(cost, scale));
    idle = answer != Answer::suboptimal && learns_from(oracle.answer()) ? 0 : idle + 1;
  }
  filter_.update_noise(oracle.rivals());
}

std::optional<Index> FactorFilter::watch(const Vector& played, const Prior& prior, bool errs) {
  const auto margin = LogNormalFilter::margin(played, filter_.cost());
  const std::optional<Index> age =
      cusum_.add(margin ? std::clamp(-margin->relative(), 0.0, 1.0) : 0);
  const Vector variances = PriorGeometry(prior).anchor()->log_deviations().cwiseAbs2();
  if (age || errs) filter_.forget((age ? 1 : kFactorFilter.drift) * variances);
  return age;
}

}  // namespace cio::detail
