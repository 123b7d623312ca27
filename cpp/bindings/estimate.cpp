#include "estimate.hpp"

#include <pybind11/stl.h>

#include "context.hpp"
#include "convert.hpp"
#include "native_call.hpp"
#include "offline/diagnostics/diagnosis.hpp"

namespace cio::python {
namespace {

auto angle_reader(std::optional<Angle> (Estimate::*member)() const) {
  return reading<Estimate>([member](const Estimate& estimate) -> py::object {
    const std::optional<Angle> angle = natively([&] { return (estimate.*member)(); });
    if (!angle) return py::none();
    return from_python("cio._results", "Angle")(angle->lower, angle->upper);
  });
}

template <class Features>
auto names_reader(Features features) {
  return reading<Estimate>([features](const Estimate& estimate) {
    py::list names;
    for (const Index j : std::invoke(features, estimate)) names.append(feature_name(estimate, j));
    return names;
  });
}

}  // namespace

void bind_estimate(py::module_& module) {
  EstimateClass type = published(EstimateClass(
      module, "Estimate", py::is_final(),
      R"(Weights learned from a log, and what the log says about them. `fit` makes one.

The angles are computed on first use, which saving is too, and may solve the log's problems again.

Example:
    >>> log = [(cio.Choice([[100, 1], [60, 2]]), 0), (cio.Choice([[100, 1], [40, 2]]), 1)]
    >>> estimate = cio.fit(log, feature_names=["dollars", "hours"])
    >>> hour = estimate.trade_offs("dollars")["hours"]
    >>> round(hour.lower), round(hour.upper)
    (40, 60)
    >>> estimate.certify(cio.Choice([[90, 1], [70, 2]])).certain
    True)"));
  type.def_property_readonly("method", reading<Estimate>([](const Estimate& estimate) {
                               return kMethods.at(static_cast<std::size_t>(estimate.method()));
                             }),
                             "The method that was asked for.")
      .def_property_readonly("model", reading<Estimate>([](const Estimate& estimate) {
                               constexpr std::array kModels{"exact", "logit", "perturbed",
                                                            "perceptron"};
                               return kModels.at(static_cast<std::size_t>(estimate.model()));
                             }),
                             "What was fitted. Only an inconsistent estimate from a file of format "
                             "version 1 is a 'perceptron'.")
      .def_property_readonly("consistent", reading<Estimate>(&Estimate::consistent),
                             "Whether the decisions under `cost` reproduce the whole log.")
      .def_property_readonly("observations", reading<Estimate>(&Estimate::observations),
                             "The length of the log.")
      .def_property_readonly("explained", reading<Estimate>(&Estimate::explained),
                             "The share of the log in which the expert's action is optimal under "
                             "`cost`. Under a noisy model a tie does not count.")
      .def_property_readonly("matched", reading<Estimate>(&Estimate::matched),
                             "The share of the log that the estimate's own decisions reproduce. "
                             "None for a file from before format version 3.")
      .def_property_readonly("distance", reading<Estimate>(&Estimate::distance),
                             "The mean distance of those decisions from the expert's, as a share "
                             "of how much the expert's differ. None for lists.")
      .def_property_readonly(
          "inertia", reading<Estimate>(&Estimate::inertia),
          "What one change from a proposal costs the expert, in the units of `cost`. None unless "
          "the log had `Edited` actions whose changes could be counted.")
      .def_property_readonly("solves", reading<Estimate>(&Estimate::solves),
                             "The calls of solvers so far, with those that a checkpoint answered.")
      .def_property_readonly("left_out", reading<Estimate>(&Estimate::left_out),
                             "The positions of the observations that failed, or that `max_solves` "
                             "did not reach.")
      .def_property_readonly("worst", reading<Estimate>(&Estimate::worst),
                             "The positions of up to 20 that are not explained, the worst first.")
      .def_property_readonly("unidentified", reading<Estimate>([](const Estimate& estimate) {
                               return from_matrix(estimate.unidentified());
                             }),
                             "Unit rows: the directions in which the weights can change without "
                             "any effect on the log.")
      .def_property_readonly("unidentified_features", names_reader([](const Estimate& estimate) {
                               return detail::features_in(estimate.unidentified());
                             }),
                             "The names of the features that those directions involve.")
      .def_property_readonly(
          "separated_features", names_reader(&Estimate::separated),
          "The names of the features whose logit coefficients have no finite estimate.")
      .def_property_readonly(
          "collinear_features", names_reader(&Estimate::collinear),
          "The names of the features that are nearly, but not exactly, combinations of others.")
      .def_property_readonly("angle", angle_reader(&Estimate::angle),
                             "Bounds on the uncertainty angle; None if the expert seems to err.")
      .def_property_readonly("identified_angle", angle_reader(&Estimate::identified_angle),
                             "`angle`, once the lines that the knowledge set holds are left out.")
      .def_property_readonly("regret_bound", reading<Estimate>([](const Estimate& estimate) {
                               return natively([&] { return estimate.regret_bound(); });
                             }),
                             "Theorem 1: the worst regret of `cost` on a new problem of diameter "
                             "one, per unit length of "
                             "the true weights. None if the expert seems to err.")
      .def(
          "decide",
          [](const py::object& object, const py::object& problem, const py::object& context) {
            if (is_table(problem))
              return from_python("cio._forecasts", "decide")(object, problem, context);
            const auto& self = object.cast<const BoundEstimate&>();
            const std::shared_ptr<Bridge> bridge = self.bridge(problem);
            self.check_names(*bridge);
            const auto& estimate = self.as<Estimate>();
            return context.is_none()
                       ? bridge->solve(estimate.deciding_cost())
                       : bridge->solve(estimate.cost_at(to_context(context, estimate).rows[0]));
          },
          py::arg("problem"), py::kw_only(), py::arg("context") = py::none(),
          "The action that solves `problem` under `cost`, or under that of its `context`. Of a "
          "`ChoiceTable`, a pandas Series of the alternatives' names, by situation.")
      .def(
          "at",
          [](const BoundEstimate& self, const py::object& context) {
            const auto& estimate = self.as<Estimate>();
            auto own =
                std::make_unique<BoundEstimate>(estimate.at(to_context(context, estimate).rows[0]));
            own->order = self.order.attr("copy")();
            own->kept = self.kept;
            return own;
          },
          py::arg("context"),
          "The estimate in one `context`, with its weights and intervals. Its methods need no "
          "context.")
      .def("certify", certify_with<Estimate>, py::arg("problem"),
           "The action that solves `problem` under `cost`, and how wrong it can be, as a "
           "`Certificate`.")
      .def(
          "learner",
          [](const BoundEstimate& self) {
            const BoundModel::Turn turn(self, false);
            auto learner = std::make_unique<Bound<Learner>>(
                natively([&] { return self.as<Estimate>().learner(); }));
            learner->order = self.order.attr("copy")();
            return learner;
          },
          "A `Learner` that starts from these weights and from what the log showed.");
  bind_intervals(type);
  bind_experts(type);
  bind_predictions(type);
  bind_reports(type);
  bind_curves(module, type);
  bind_validation(module);
}

}  // namespace cio::python
