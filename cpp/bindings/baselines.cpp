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
      R"(Plays the circumcenter of all that its mistakes have shown. Its regret can be linear (Theorem 2).

Args:
    dim: The number of features.
    prior: What is known about the weights in advance.)")
      .def(py::init(&make_with_prior<GreedyCircumcenter>), py::arg("dim"), py::kw_only(),
           py::arg("prior") = py::none())
      .def_property_readonly("angle", reading<GreedyCircumcenter>(&GreedyCircumcenter::angle),
                             "No weights that remain possible are further from `cost`.");
  learner_class<SecondOrderPerceptron>(
      module, "SecondOrderPerceptron",
      R"(CoRectron (Sakaue, arXiv 2603.20826): regret O(dim log T) against an optimal expert.

Args:
    dim: The number of features.
    prior: What is known about the weights in advance.
    regularization: Its lambda.
    normalize: Differences are scaled to unit length.)")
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
      R"(Online gradient descent (Baermann, Martin, Pokutta and Schneider, 2018).

Args:
    dim: The number of features.
    prior: If it gives every sign, the weights stay on the simplex; otherwise in the unit ball.
    horizon: The number of periods, if it is known.
    step: It is `1 / (dim sqrt(horizon))` by default.)");
  bind_first_order<ExponentialWeights>(
      module, "ExponentialWeights",
      R"(Exponential weights on the simplex (Baermann, Pokutta and Schneider, 2017).

Args:
    dim: The number of features.
    prior: It must give every sign, and is non-negative by default.
    horizon: The number of periods, if it is known.
    step: It is `sqrt(ln(dim) / horizon)` by default.)");
}

[[maybe_unused]] const bool kHasBaselines = on_import(bind_baselines);

}  // namespace
}  // namespace cio::python
