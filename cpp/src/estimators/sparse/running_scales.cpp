#include "estimators/sparse/running_scales.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "io/json.hpp"
#include "support/robust.hpp"

namespace cio::detail {

RobustMean::RobustMean(const Json& saved)
    : value_(saved["value"].number(0)), count_(saved["count"].number(0, kAdaGrad.memory)) {}

Json RobustMean::state() const { return Json().set("value", value_).set("count", count_); }

void RobustMean::add(double value) {
  if (!std::isnormal(value)) return;
  if (count_ >= 5) value = std::min(value, 3 * value_);
  count_ = std::min(count_ + 1, kAdaGrad.memory);
  value_ += (value - value_) / count_;
}

RunningScales::RunningScales(const Json& saved)
    : rare(saved["rare"]),
      common(saved["common"]),
      loss(saved["loss"]),
      noise(saved["noise"].number(kAdaGrad.least_probe_noise, kAdaGrad.most_probe_noise)),
      excesses(saved["excesses"].number(0)),
      mistakes(saved["mistakes"].number(0, 1)),
      blunders(saved["blunders"].number(0, 1)),
      decisions(saved["decisions"].number(0, kAdaGrad.memory)),
      log_size(saved["log_size"].number(-300, 300)),
      sizes(saved["sizes"].number(0)),
      periods(saved["periods"].integer()) {}

Json RunningScales::state() const {
  return Json()
      .set("rare", rare.state())
      .set("common", common.state())
      .set("loss", loss.state())
      .set("noise", noise)
      .set("excesses", excesses)
      .set("mistakes", mistakes)
      .set("blunders", blunders)
      .set("decisions", decisions)
      .set("log_size", log_size)
      .set("sizes", sizes)
      .set("periods", periods);
}

double RunningScales::spread(bool is_common) const {
  const RobustMean& own = is_common ? common : rare;
  return own.value() > 0 ? own.value() : std::max(rare.value(), common.value());
}

// Were the noise too large, the other weights would swell to drown it, and so outweigh the prior's.
// It is also the margin that keeps the weights from fitting accidents, so it is in proportion to
// the share of new decisions that go wrong.
void RunningScales::balance_noise(double excess) {
  if (excess == 0) return;
  excesses = std::hypot(0.9995 * excesses, excess);
  const double least = std::max(mistakes, kAdaGrad.least_probe_noise);
  noise = std::clamp(noise * std::exp(-kAdaGrad.noise_rate * excess / excesses), least,
                     kAdaGrad.most_probe_noise * least);
}

// An expert who picks at random in a share of the lists loses that share of what chance does.
// Behind a solver chance is unknown, and a blunder is a loss far above the usual.
void RunningScales::judge(double expert_loss, std::optional<double> at_random, bool is_mistake) {
  decisions = std::min(decisions + 1, kAdaGrad.memory);
  mistakes += ((is_mistake ? 1 : 0) - mistakes) / decisions;
  double blunder =
      outlier_probability(expert_loss, loss.value(), std::max(blunders, OutlierRate().rate()));
  if (at_random) blunder = *at_random > 0 ? expert_loss / *at_random : blunders;
  blunders = std::clamp(blunders + (blunder - blunders) / decisions, 0.0, 1.0);
  if (expert_loss > 0) loss.add(expert_loss);
}

void RunningScales::restart(Index kept_periods) {
  const RunningScales fresh;
  loss = fresh.loss;
  noise = fresh.noise;
  excesses = fresh.excesses;
  decisions = fresh.decisions;
  periods = kept_periods;
}

double RunningScales::weight_of(double expert_loss) const {
  return loss.value() > 0 ? cauchy_weight(expert_loss, kAdaGrad.cauchy_scale * loss.value()) : 1;
}

}  // namespace cio::detail
