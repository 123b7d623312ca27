#pragma once

#include <memory>
#include <utility>

#include "bridge.hpp"
#include "native_call.hpp"

namespace cio::python {

/// Bridges the built-in problem `P`. `Self` converts its actions, with `read` and `write`.
template <class Self, class P>
class NativeBridge : public Bridge {
 public:
  [[nodiscard]] const P& problem() const { return *problem_; }
  [[nodiscard]] std::shared_ptr<const Problem> core() const final { return problem_; }
  [[nodiscard]] py::handle native_type() const final { return py::type::handle_of<Self>(); }

  [[nodiscard]] py::object solve(const Vector& cost) const final {
    return Self::write(natively([&] { return problem_->solve(cost); }));
  }
  [[nodiscard]] Vector features(const py::handle& action) const final {
    return problem_->features(static_cast<const Self&>(*this).read(action));
  }
  py::object decide(OnlineLearner& learner) const final {
    return Self::write(natively([&] { return learner.decide(*problem_); }));
  }
  [[nodiscard]] py::object certify(const Learner& learner) const final { return ask(learner); }
  [[nodiscard]] py::object certify(const Estimate& estimate) const final { return ask(estimate); }

 private:
  friend Self;
  explicit NativeBridge(P problem) : problem_(std::make_shared<const P>(std::move(problem))) {}

  template <class Certifier>
  [[nodiscard]] py::object ask(const Certifier& certifier) const {
    const auto certificate = natively([&] { return certifier.certify(*problem_); });
    return make_certificate(Self::write(certificate.action), certificate);
  }

  std::shared_ptr<const P> problem_;
};

}  // namespace cio::python
