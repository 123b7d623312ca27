#include "problems/widened.hpp"

#include <utility>

#include "cio/problems/choice.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

namespace {

// A problem whose answers come from `near`, or else from `own` with a last feature of zero.
class Widened final : public Problem {
 public:
  Widened(std::shared_ptr<const Problem> own, std::shared_ptr<const Problem> near)
      : own_(std::move(own)), near_(std::move(near)) {}

  void best_features(const VectorView& cost, Vector& features) const override {
    if (near_) {
      near_->best_features(cost, features);
    } else {
      own_->best_features(cost.head(cost.size() - 1), features);
      features = with_last(features, 0);
    }
  }
  [[nodiscard]] double gap() const override { return own_->gap(); }

 private:
  void state_traits(ProblemTraits& traits) const override {
    traits = traits_of(*own_);
    traits.domain.reset();
  }

  std::shared_ptr<const Problem> own_, near_;
};

}  // namespace

Vector with_last(const Vector& values, double last) {
  Vector longer(values.size() + 1);
  longer << values, last;
  return longer;
}

std::shared_ptr<const Problem> widened(const std::shared_ptr<const Problem>& problem,
                                       const std::shared_ptr<const Problem>& near) {
  if (near)
    return near->alternatives() != nullptr ? near : std::make_shared<Widened>(problem, near);
  const Matrix* rows = problem->alternatives();
  if (rows == nullptr) return std::make_shared<Widened>(problem, nullptr);
  Matrix wider = Matrix::Zero(rows->rows(), rows->cols() + 1);
  wider.leftCols(rows->cols()) = *rows;
  return std::make_shared<Choice>(std::move(wider));
}

}  // namespace cio::detail
