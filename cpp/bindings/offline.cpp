#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "cio/offline/fit.hpp"
#include "cio/problems/choice.hpp"
#include "convert.hpp"
#include "model.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

constexpr std::array<std::string_view, 3> kMethods{"auto", "circumcenter", "incenter"};

Method to_method(const py::object& name) {
  for (std::size_t i = 0; i < kMethods.size(); ++i) {
    if (name.equal(py::str(kMethods.at(i)))) return static_cast<Method>(i);
  }
  throw InputError("method must be 'auto', 'circumcenter' or 'incenter', got " +
                   std::string(py::repr(name)));
}

// Rows `starts[i]` up to `starts[i + 1]` are the alternatives of observation i.
void add_choices(Observations& log, const Array& features, const std::vector<Index>& starts,
                 const std::vector<Index>& chosen) {
  if (features.ndim() != 2 || starts.size() != chosen.size() + 1 || starts.front() != 0 ||
      starts.back() != features.shape(0) || !std::is_sorted(starts.begin(), starts.end())) {
    throw InputError("the table's rows and situations do not match");
  }
  const Eigen::Map<const Matrix> rows(features.data(), features.shape(0), features.shape(1));
  natively([&] {
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      log.add(Choice(rows.middleRows(starts[i], starts[i + 1] - starts[i])), chosen[i]);
      Monitor::poll();
    }
  });
}

std::unique_ptr<BoundEstimate> fit_log(const Observations& log, const py::object& prior,
                                       const py::object& method, const py::object& budget,
                                       const py::object& solver, const py::object& progress) {
  FitOptions options{to_prior(prior),
                     to_method(method),
                     to_optional_number(budget, "budget").value_or(kDefaultBudget),
                     {}};
  if (!solver.is_none()) {
    options.solver = [&solver](const std::vector<Index>& positions, const Matrix& costs) {
      const py::gil_scoped_acquire gil;
      return to_matrix(solver(positions, from_matrix(costs)),
                       "the features of the solver's actions");
    };
  }
  Estimate estimate = natively([&] { return fit(log, options); }, progress);
  if (estimate.suboptimal_answers() > 0) warn_of_suboptimal_solver();
  return std::make_unique<BoundEstimate>(std::move(estimate));
}

auto angle_reader(std::optional<Angle> (Estimate::*member)() const) {
  return reading<Estimate>([member](const Estimate& estimate) -> py::object {
    const std::optional<Angle> angle = natively([&] { return (estimate.*member)(); });
    if (!angle) return py::none();
    return from_python("cio._results", "Angle")(angle->lower, angle->upper);
  });
}

py::list unidentified_features(const Estimate& estimate) {
  py::list features;
  for (Index j = 0; j < estimate.dim(); ++j) {
    if (estimate.unidentified().col(j).isZero(0)) continue;
    const auto& names = estimate.feature_names();
    features.append(names.empty() ? "x" + std::to_string(j) : names[j]);
  }
  return features;
}

void bind_estimate(py::module_& module) {
  published(
      py::class_<BoundEstimate, BoundModel>(
          module, "Estimate", py::is_final(),
          "A cost learned from a log, and what the log proves about it. The angles are computed "
          "on first use, which saving is too, and may solve the log's problems again."))
      .def_property_readonly("method", reading<Estimate>([](const Estimate& estimate) {
                               return kMethods.at(static_cast<std::size_t>(estimate.method()));
                             }),
                             "The method that was asked for.")
      .def_property_readonly("consistent", reading<Estimate>(&Estimate::consistent),
                             "Whether some cost explains the whole log.")
      .def_property_readonly("observations", reading<Estimate>(&Estimate::observations),
                             "The length of the log.")
      .def_property_readonly(
          "explained", reading<Estimate>(&Estimate::explained),
          "The share of the log in which the expert's action is optimal under `cost`.")
      .def_property_readonly("worst", reading<Estimate>(&Estimate::worst),
                             "The positions of up to 20 other observations, the worst first.")
      .def_property_readonly(
          "unidentified", reading<Estimate>([](const Estimate& estimate) {
            return from_matrix(estimate.unidentified());
          }),
          "Unit rows: the directions in which the cost can change without any effect on the log.")
      .def_property_readonly("unidentified_features", reading<Estimate>(unidentified_features),
                             "The names of the features that those directions involve.")
      .def_property_readonly("angle", angle_reader(&Estimate::angle),
                             "Bounds on the uncertainty angle; None if the log is inconsistent.")
      .def_property_readonly("identified_angle", angle_reader(&Estimate::identified_angle),
                             "`angle`, once the lines that the knowledge set holds are left out.")
      .def_property_readonly("regret_bound", reading<Estimate>([](const Estimate& estimate) {
                               return natively([&] { return estimate.regret_bound(); });
                             }),
                             "Theorem 1: the worst regret of `cost` on a new problem of diameter "
                             "one, per unit length of "
                             "the true cost. None if the log is inconsistent.")
      .def(
          "decide",
          [](const BoundEstimate& self, const py::object& problem) {
            return bridge_to(problem)->solve(self.as<Estimate>().cost());
          },
          py::arg("problem"), "The action under `cost`.")
      .def("certify", certify_with<Estimate>, py::arg("problem"),
           "The action under `cost`, and how wrong it can be.")
      .def("learner", reading<Estimate>([](const Estimate& estimate) {
             return std::make_unique<Bound<Learner>>(natively([&] { return estimate.learner(); }));
           }),
           "A `Learner` that starts from this cost and from what the log showed.");
}

}  // namespace

void bind_offline(py::module_& module) {
  bind_estimate(module);
  py::class_<Observations>(module, "Observations")
      .def(py::init<>())
      .def(
          "add",
          [](Observations& self, const py::object& problem, const py::object& action) {
            const std::shared_ptr<Bridge> bridge = bridge_to(problem);
            self.add_features(bridge->core(), bridge->features(action));
          },
          py::arg("problem"), py::arg("action"))
      .def("add_choices", add_choices, py::arg("features"), py::arg("starts"), py::arg("chosen"))
      .def("fit", fit_log, py::arg("prior"), py::arg("method"), py::arg("budget"),
           py::arg("solver"), py::arg("progress"));
}

}  // namespace cio::python
