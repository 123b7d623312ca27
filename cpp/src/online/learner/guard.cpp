#include "online/learner/guard.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/projector.hpp"
#include "io/json.hpp"

namespace cio::detail {

Guard::Guard(const Json& saved, Index dim)
    : total_(saved["total"].vector(dim, -1e130, 1e130)),
      diameter_(saved["diameter"].number(0, 1e130)),
      bound_(saved["bound"].number(0)) {
  if (!saved["perceptron"].is_null()) perceptron_.emplace(saved["perceptron"], dim);
}

Json Guard::state() const {
  return Json()
      .set("total", total_)
      .set("diameter", diameter_)
      .set("bound", bound_)
      .set("perceptron", perceptron_ ? perceptron_->state() : Json());
}

void Guard::add(const Vector& difference, Index period, const MatrixView& cuts,
                const Prior& prior) {
  if (perceptron_) {
    perceptron_->add(difference, prior);
    return;
  }
  total_ += difference;
  diameter_ = std::max(diameter_, difference.norm());
  bound_ += difference.norm();
  const double limit = 2 * diameter_ * static_cast<double>(total_.size()) *
                       std::log(std::exp(1.0) + static_cast<double>(period));
  if (bound_ <= limit) return;
  Projector projector;
  projector.project(cuts, total_);
  bound_ = std::min(bound_, projector.length_bound());
  if (bound_ > limit) perceptron_.emplace(Vector::Constant(total_.size(), diameter_));
}

void Guard::choose(const Prior& prior, Vector& cost) const {
  if (perceptron_) perceptron_->choose(prior, cost);
}

}  // namespace cio::detail
