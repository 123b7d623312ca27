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
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    return shown_by(static_cast<const Self&>(*this).read(action));
  }
  [[nodiscard]] detail::Edit edit(const py::handle& proposed, const py::handle& final) const final {
    for (const py::handle action : {proposed, final}) {
      if (shown(action).stand_in)
        throw InputError(
            "an edited action must be given whole: a route by its edges, and a process by a "
            "policy");
    }
    const auto& self = static_cast<const Self&>(*this);
    return detail::edit_of<typename P::Action>(problem_, {self.read(proposed), self.read(final)});
  }
  py::object decide(OnlineLearner& learner) const final {
    return Self::write(natively([&] { return learner.decide(*problem_); }));
  }
  [[nodiscard]] py::object certify(const Learner& learner) const final { return ask(learner); }
  [[nodiscard]] py::object certify(const Estimate& estimate) const final { return ask(estimate); }

 private:
  friend Self;
  explicit NativeBridge(P problem) : problem_(std::make_shared<const P>(std::move(problem))) {}

  [[nodiscard]] Shown shown_by(const typename P::Action& action) const {
    const auto direct = problem_->without_waste(action);
    if (!problem_->is_sparse())
      return {problem_->features(direct ? *direct : action), direct.has_value(), nullptr,
              problem_->parts_of(direct ? *direct : action)};
    SparseVector features;
    problem_->write_sparse_features(direct ? *direct : action, features);
    return {features, direct.has_value()};
  }

  template <class Certifier>
  [[nodiscard]] py::object ask(const Certifier& certifier) const {
    const auto certificate = natively([&] { return certifier.certify(*problem_); });
    return make_certificate(Self::write(certificate.action), certificate);
  }

  std::shared_ptr<const P> problem_;
};

template <class Self>
auto problem_class(py::module_& module, const char* name, const char* doc) {
  return published(py::class_<Self, Bridge, std::shared_ptr<Self>>(module, name, doc))
      .def_property_readonly(
          "dim", [](const Self& self) { return self.problem().dim(); }, "The number of features.");
}

/// Pickles as a call of the class, with a subclass's own attributes as the state.
inline py::tuple reduction(const py::object& self, const py::tuple& arguments,
                           const py::dict& keywords = py::dict()) {
  const py::object rebuild = from_python("cio._saving", "rebuild_problem");
  return py::make_tuple(rebuild,
                        py::make_tuple(py::type::of(self), self.cast<const Bridge&>().native_type(),
                                       arguments, keywords),
                        py::getattr(self, "__dict__", py::none()));
}

}  // namespace cio::python
