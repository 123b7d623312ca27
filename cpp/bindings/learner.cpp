#include "cio/online/learner.hpp"
#include "learner_class.hpp"
#include "questions.hpp"

namespace cio::python {
namespace {

void bind_learner(py::module_& module) {
  learner_class<Learner>(
      module, "Learner",
      R"(The learner to use: it has no horizon and no step size, and scales the features itself.

It uses a posterior mean while some weights explain all that it has seen, and then follows the expert
through noise, outliers, drift and sudden changes.

Args:
    dim: The number of features.
    prior: What is known about the weights in advance.
    covariance: "diagonal" takes time and memory in the non-zeros, and proves nothing. "auto" takes
        it for many sparse features, and otherwise "full".
    probes: The most calls of the solver in a period, beside the one for its own decision.

Example:
    >>> learner = cio.Learner(2, prior=cio.Prior.nonnegative(2))
    >>> tickets = cio.Choice([[120, 1.5], [45, 4.0]])  # dollars, hours
    >>> learner.decide(tickets)
    1
    >>> learner.observe(tickets, 0).name
    'UPDATE'
    >>> learner.decide(tickets)
    0)")
      .def(py::init([](const py::object& dim, const py::object& prior, const py::object& covariance,
                       const py::object& probes) {
             auto learner =
                 make_learner<Learner>(dim, to_prior(prior), to_optional_index(probes, "probes"),
                                       to_covariance(covariance));
             learner->order = from_python("cio._labels", "of_prior")(prior);
             return learner;
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("covariance") = "auto", py::arg("probes") = py::none())
      .def_property_readonly(
          "covariance", reading<Learner>([](const Learner& learner) {
            return learner.covariance() == Covariance::full ? "full" : "diagonal";
          }),
          "'full' or 'diagonal'. With 'auto' it can still turn diagonal in the first period.")
      .def_property_readonly("plan", reading<Learner>(&Learner::plan),
                             "In a sentence: how it learns now, and why.")
      .def_property(
          "probes", reading<Learner>(&Learner::probes),
          [](Bound<Learner>& self, const py::object& probes) {
            const std::optional<Index> most = to_optional_index(probes, "probes");
            const BoundModel::Turn turn(self, true);
            self.as<Learner>().set_probes(most);
          },
          "The most calls of the solver in a period, beside the one for the learner's own "
          "decision. With None it makes as many as it can use: under 8 on average.")
      .def_property_readonly(
          "noise", reading<Learner>(&Learner::noise),
          "The length of the error in the weights that the expert acts on, relative to their own. "
          "Zero while the expert is consistent.")
      .def_property_readonly(
          "blunder_rate", reading<Learner>(&Learner::blunder_rate),
          "The share of the expert's recent actions that have nothing to do with its weights. With "
          "under 6 probes, or through `update`, most of them count as noise instead.")
      .def_property_readonly(
          "changes", reading<Learner>([](const Learner& learner) { return learner.changes(); }),
          "The periods, from zero, at which the expert seems to have changed.")
      .def_property_readonly(
          "consistent", reading<Learner>(&Learner::consistent),
          "Whether some weights explain all that was seen, and gave the expert's "
          "action after each mistake. A diagonal covariance never knows.")
      .def("ask", ask, py::arg("problem"), py::arg("count") = 2,
           "A `Question`: up to `count` different actions of `problem` to show the expert, chosen "
           "for what the answer would teach. No two were shown together before. It takes at most "
           "ten solves.")
      .def("prefer", prefer, py::arg("problem"), py::arg("better"), py::arg("worse"), py::kw_only(),
           py::arg("indifferent") = false,
           "One period: in `problem`, the expert holds `better` to be better than `worse`, which "
           "may be a list of actions, or about as good if `indifferent`. The expert may be wrong.")
      .def_property_readonly("guarded", reading<Learner>(&Learner::guarded),
                             "Whether the guard has handed play to the plain perceptron.")
      .def_property_readonly("regret_bound", reading<Learner>([](const Learner& learner) {
                               return natively([&] { return learner.regret_bound(); });
                             }),
                             "The total regret so far is at most this, per unit length of the true "
                             "cost. None once the expert has contradicted itself.")
      .def("certify", certify_with<Learner>, py::arg("problem"),
           "The action that solves `problem` under `cost`, and how wrong it can be, as a "
           "`Certificate`.");
}

[[maybe_unused]] const bool kHasLearner = on_import(bind_learner);

}  // namespace
}  // namespace cio::python
