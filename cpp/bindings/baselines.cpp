#include "cio/online/exponential_weights.hpp"
#include "cio/online/gradient_descent.hpp"
#include "cio/online/greedy_circumcenter.hpp"
#include "cio/online/second_order_perceptron.hpp"
#include "learner_class.hpp"

namespace cio::python {
namespace {

template <class Class>
void bind_first_order(py::module_& module, const char* name, const char* doc) {
  learner_class<Class>(module, name, doc)
      .def(py::init([](const py::object& dim, const py::object& prior, const py::object& horizon,
                       const py::object& step) {
             return make_learner<Class>(
                 dim,
                 typename Class::Options{to_prior(prior), to_optional_index(horizon, "horizon"),
                                         to_optional_number(step, "step")});
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("horizon") = py::none(), py::arg("step") = py::none())
      .def_property_readonly("step", reading<Class>(&Class::step), "That of the next period.");
}

void bind_baselines(py::module_& module) {
  learner_class<GreedyCircumcenter>(
      module, "GreedyCircumcenter",
      "Plays the circumcenter of all that its mistakes have shown. Its "
      "regret can be linear in the horizon (Theorem 2).")
      .def(py::init(&make_with_prior<GreedyCircumcenter>), py::arg("dim"), py::kw_only(),
           py::arg("prior") = py::none())
      .def_property_readonly("angle", reading<GreedyCircumcenter>(&GreedyCircumcenter::angle),
                             "No cost that is left is further from `cost`.");
  learner_class<SecondOrderPerceptron>(
      module, "SecondOrderPerceptron",
      "CoRectron (Sakaue, arXiv 2603.20826). `regularization` is its lambda. With `normalize`, "
      "differences are scaled to unit length.")
      .def(py::init([](const py::object& dim, const py::object& prior,
                       const py::object& regularization, bool normalize) {
             return make_learner<SecondOrderPerceptron>(
                 dim, SecondOrderPerceptron::Options{
                          to_prior(prior), to_number(regularization, "regularization"), normalize});
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("regularization") = 1.0, py::arg("normalize") = true);
  bind_first_order<GradientDescent>(
      module, "GradientDescent",
      "Online gradient descent: on the simplex if the prior gives every sign, and otherwise on the "
      "unit ball. `step` is `1 / (dim sqrt(horizon))` by default.");
  bind_first_order<ExponentialWeights>(
      module, "ExponentialWeights",
      "Exponential weights on the simplex. The prior must give every sign, and is non-negative by "
      "default. `step` is `sqrt(ln(dim) / horizon)` by default.");
}

[[maybe_unused]] const bool kHasBaselines = on_import(bind_baselines);

}  // namespace
}  // namespace cio::python
