#include "bridge.hpp"

#include <pybind11/stl.h>

#include <utility>

#include "convert.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

// The core calls `best_features`, its sparse twin and the destructor without the GIL, and all else
// with it.
class PythonProblem final : public ProblemOf<py::object> {
 public:
  explicit PythonProblem(const py::handle& problem)
      : problem_(new py::object(py::reinterpret_borrow<py::object>(problem)), [](py::object* held) {
          const py::gil_scoped_acquire gil;
          std::default_delete<py::object>()(held);
        }) {}

  [[nodiscard]] py::object solve(const VectorView& cost) const override {
    return problem_->attr("solve")(from_vector(cost));
  }
  // An Oracle's own method would make sparse features dense.
  [[nodiscard]] Features given_features(const py::handle& action) const {
    static py::handle of_oracles;  // the GIL guards it
    if (!of_oracles)
      of_oracles = py::object(from_python("cio", "Oracle").attr("features")).release();
    py::object method = problem_->attr("features");
    if (PyMethod_Check(method.ptr()) && PyMethod_Function(method.ptr()) == of_oracles.ptr()) {
      method = method.attr("__self__").attr("_given_features");
    }
    return to_features(method(action), "the features of an action");
  }
  void write_features(const py::object& action, Vector& features) const override {
    features = as_dense(given_features(action));
  }
  void write_sparse_features(const py::object& action, SparseVector& features) const override {
    features = as_sparse(given_features(action));
  }
  void best_sparse_features(const VectorView& cost, SparseVector& features) const override {
    const py::gil_scoped_acquire gil;
    write_sparse_features(solve(cost), features);
  }
  void best_features(const VectorView& cost, Vector& features) const override {
    const py::gil_scoped_acquire gil;
    write_features(solve(cost), features);
  }

 private:
  std::shared_ptr<py::object> problem_;
};

class PythonBridge final : public Bridge {
 public:
  explicit PythonBridge(const py::handle& problem)
      : problem_(std::make_shared<PythonProblem>(problem)) {}

  [[nodiscard]] std::shared_ptr<const Problem> core() const override { return problem_; }
  [[nodiscard]] py::handle native_type() const override { return {}; }
  [[nodiscard]] py::object solve(const Vector& cost) const override {
    return problem_->solve(cost);
  }
  [[nodiscard]] Vector features(const py::handle& action) const override {
    return problem_->features(py::reinterpret_borrow<py::object>(action));
  }
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    return {problem_->given_features(action)};
  }
  py::object decide(OnlineLearner& learner) const override { return learner.decide(*problem_); }
  [[nodiscard]] py::object certify(const Learner& learner) const override { return ask(learner); }
  [[nodiscard]] py::object certify(const Estimate& estimate) const override {
    return ask(estimate);
  }

 private:
  template <class Certifier>
  [[nodiscard]] py::object ask(const Certifier& certifier) const {
    const Watch watch;
    const auto certificate = certifier.certify(*problem_);
    return make_certificate(certificate.action, certificate);
  }

  std::shared_ptr<const PythonProblem> problem_;
};

}  // namespace

std::shared_ptr<Bridge> bridge_to(const py::handle& problem) {
  if (py::isinstance<Bridge>(problem)) {
    // A subclass may have replaced the methods, and is treated like any other object.
    auto bridge = problem.cast<std::shared_ptr<Bridge>>();
    if (bridge->native_type().is(py::type::handle_of(problem))) return bridge;
  }
  if (!py::hasattr(problem, "solve") || !py::hasattr(problem, "features")) {
    throw WrongType("problem must have the methods solve(cost) and features(action), which " +
                    type_name(problem) +
                    " lacks; wrap a solver in cio.Oracle, or a table in cio.Choice");
  }
  return std::make_shared<PythonBridge>(problem);
}

py::object make_certificate(const py::object& action, const Assurance& assurance) {
  return from_python("cio._results", "Certificate")(action, assurance.regret_bound,
                                                    assurance.certain);
}

}  // namespace cio::python
