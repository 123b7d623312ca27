#include <pybind11/stl.h>

#include "estimate.hpp"
#include "estimators/logit/pair_scores.hpp"
#include "native_call.hpp"
#include "offline/diagnostics/terms.hpp"
#include "support/checks.hpp"

namespace cio::python {
namespace {

Curves make_curves(const py::object& sample, const std::vector<int>& shapes,
                   const py::object& names, const py::object& pieces,
                   const std::vector<std::pair<Index, Index>>& pairs, const py::object& pair_names,
                   bool centered) {
  CurveOptions options{{},    to_texts(names, "names"),           to_index(pieces, "pieces"),
                       pairs, to_texts(pair_names, "pair_names"), centered};
  for (const int shape : shapes) options.shapes.push_back(static_cast<CurveShape>(shape));
  const Matrix rows = to_matrix(sample, "sample");
  return natively([&] { return Curves(rows, options); });
}

Array transformed(const Curves& curves, const py::object& items) {
  const Matrix rows = to_matrix(items, "items");
  return from_matrix(natively([&] { return curves.transform(rows); }));
}

Array scores_of_pairs(const py::object& items, const py::object& taken,
                      const py::object& probabilities, const py::object& weights) {
  const Matrix rows = to_matrix(items, "items");
  const auto column = [&](const py::object& values, const char* name) {
    Vector found = to_vector(values, name);
    detail::check_vector(found, rows.rows(), name);
    return found;
  };
  const Vector y = column(taken, "taken");
  const Vector p = column(probabilities, "probabilities");
  const Vector w = column(weights, "weights");
  return from_matrix(natively([&] { return detail::pair_scores(rows, y, p, w); }));
}

py::object curve_of(const BoundEstimate& self, const py::object& name, const py::object& level) {
  const std::string text = py::isinstance<py::str>(name)
                               ? name.cast<std::string>()
                               : detail::message("x", to_index(name, "name"));
  const double chance = to_number(level, "level");
  const Curve curve = natively([&] { return self.as<Estimate>().curve(text, chance); });
  return from_python("cio._curves", "Curve")(text, from_vector(curve.knots),
                                             from_vector(curve.values), from_vector(curve.lower),
                                             from_vector(curve.upper));
}

// For a plot: the name, the interval and the spread of each feature and of each curve's mean slope.
py::list slopes_of(const BoundEstimate& self, const py::object& per, const py::object& level) {
  const double chance = to_number(level, "level");
  const BoundModel::Turn turn(self, false);
  const auto& estimate = self.as<Estimate>();
  const auto unit = per.is_none() ? std::nullopt : std::optional(to_feature(estimate, per));
  py::list rows;
  for (const detail::TermRow& row :
       natively([&] { return detail::term_rows(estimate, unit, chance); })) {
    if (const std::optional<Interval>& shown = unit ? row.worth : row.weight)
      rows.append(py::make_tuple(row.name, shown->value, shown->lower, shown->upper, row.spread));
  }
  return rows;
}

}  // namespace

void bind_curves(py::module_& module, EstimateClass& type) {
  py::class_<Curves>(module, "Basis")
      .def(py::init(&make_curves), py::arg("sample"), py::arg("shapes"), py::arg("names"),
           py::arg("pieces"), py::arg("pairs"), py::arg("pair_names"), py::arg("centered"))
      .def_static("from_json", &Curves::from_json, py::arg("text"))
      .def("to_json", &Curves::to_json)
      .def_property_readonly("inputs", &Curves::inputs)
      .def_property_readonly("feature_names", &Curves::feature_names)
      .def("transform", transformed, py::arg("items"));
  module.def("pair_scores", scores_of_pairs, py::arg("items"), py::arg("taken"),
             py::arg("probabilities"), py::arg("weights"));
  type.def_property_readonly("curve_names", reading<Estimate>(&Estimate::curve_names),
                             "Of the features that have a curve.")
      .def("curve", curve_of, py::arg("name"), py::arg("level") = 0.95,
           "The `Curve` of the feature with this `name`, with its band at `level`. If a table gave "
           "it one for each alternative, such as `time[bus]`, the bare name gives their mean.")
      .def("_slopes", slopes_of, py::arg("per"), py::arg("level"));
}

}  // namespace cio::python
