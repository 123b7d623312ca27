#include "online/learner/sequential_tie_test.hpp"

#include <algorithm>

#include "io/json.hpp"
#include "online/learner/options.hpp"

namespace cio::detail {

SequentialTieTest::SequentialTieTest(const Json& saved, Index dim)
    : ties_(saved["ties"], dim), looks_(saved["looks"].integer()) {}

Json SequentialTieTest::state() const {
  return Json().set("ties", ties_.state()).set("looks", looks_);
}

bool SequentialTieTest::refutes(const Prior& prior, const Vector& scale) {
  if (ties_.size() < kFull.between_looks * std::min(looks_ + 1, kFull.growing_looks)) return false;
  const auto looks = static_cast<double>(++looks_);
  const bool hides =
      ties_.hide_a_preference(prior, scale, TieLrTest::kSignificance / (looks * looks));
  if (looks_ >= kFull.growing_looks) ties_ = TieLrTest(scale.size());
  return hides;
}

}  // namespace cio::detail
