#include "online/learner/sequential_tie_test.hpp"

#include <algorithm>

#include "io/json.hpp"

namespace cio::detail {

SequentialTieTest::SequentialTieTest(const Json& saved, Index dim)
    : ties_(saved["ties"], dim), looks_(saved["looks"].integer()) {}

Json SequentialTieTest::state() const {
  return Json().set("ties", ties_.state()).set("looks", looks_);
}

bool SequentialTieTest::refutes(const Prior& prior, const Vector& scale) {
  constexpr Index kBetweenLooks = 32;
  constexpr Index kGrowingLooks = 16;  // after which each look is at new decisions
  if (ties_.size() < kBetweenLooks * std::min(looks_ + 1, kGrowingLooks)) return false;
  const auto looks = static_cast<double>(++looks_);
  const bool hides =
      ties_.hide_a_preference(prior, scale, TieLrTest::kSignificance / (looks * looks));
  if (looks_ >= kGrowingLooks) ties_ = TieLrTest(scale.size());
  return hides;
}

}  // namespace cio::detail
