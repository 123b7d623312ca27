#include <pybind11/stl.h>

#include "convert.hpp"
#include "estimate.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

template <class Values, class Convert>
auto array_reader(std::optional<Values> (Estimate::*member)() const, Convert convert) {
  return reading<Estimate>([member, convert](const Estimate& estimate) -> py::object {
    const std::optional<Values> values = (estimate.*member)();
    if (!values) return py::none();
    return convert(*values);
  });
}

py::dict by_feature(const Estimate& estimate, const std::vector<Interval>& intervals,
                    bool by_name) {
  const py::object type = from_python("cio._results", "Interval");
  py::dict result;
  for (Index j = 0; j < estimate.dim(); ++j) {
    const py::object key =
        by_name ? py::object(py::str(feature_name(estimate, j))) : py::object(py::int_(j));
    result[key] = type(intervals[j].value, intervals[j].lower, intervals[j].upper);
  }
  return result;
}

py::dict intervals_of(const BoundEstimate& self, const py::object& level) {
  const double chance = to_number(level, "level");
  const BoundModel::Turn turn(self, false);
  const auto& estimate = self.as<Estimate>();
  return by_feature(estimate, natively([&] { return estimate.intervals(chance); }), true);
}

py::dict trade_offs_of(const BoundEstimate& self, const py::object& per, const py::object& level) {
  const double chance = to_number(level, "level");
  const BoundModel::Turn turn(self, false);
  const auto& estimate = self.as<Estimate>();
  const Index unit = to_feature(estimate, per);
  return by_feature(estimate, natively([&] { return estimate.trade_offs(unit, chance); }),
                    py::isinstance<py::str>(per) || !estimate.feature_names().empty());
}

py::object summary_of(const BoundEstimate& self, const py::object& per, const py::object& level) {
  const double chance = to_number(level, "level");
  const BoundModel::Turn turn(self, false);
  const auto& estimate = self.as<Estimate>();
  std::optional<Index> unit;
  if (!per.is_none()) unit = to_feature(estimate, per);
  Summary summary = natively([&] { return estimate.summary(unit, chance); });
  using Texts = std::vector<std::string>;
  const auto [lines, notes] = from_python("cio._summary", "reading_of")(estimate.metadata())
                                  .cast<std::pair<Texts, Texts>>();
  summary.fit.insert(summary.fit.end(), lines.begin(), lines.end());
  summary.notes.insert(summary.notes.end(), notes.begin(), notes.end());
  return from_summary(summary);
}

}  // namespace

Index to_feature(const Estimate& estimate, const py::object& per) {
  if (!py::isinstance<py::str>(per)) return to_index(per, "per");
  py::list names;
  for (Index j = 0; j < estimate.dim(); ++j) {
    names.append(feature_name(estimate, j));
    if (per.equal(py::object(names[j]))) return j;
  }
  const py::str hint = from_python("cio._tables.names", "suggestion")(per, names);
  throw InputError(py::str("per must name a feature, and there is no {!r}; {}").format(per, hint));
}

py::object from_summary(const Summary& summary) {
  return from_python("cio._summary", "Summary")(summary.fit, summary.header, summary.rows,
                                                summary.legend, summary.notes, summary.text());
}

void bind_intervals(EstimateClass& type) {
  type.def_property_readonly("coefficients", array_reader(&Estimate::coefficients, from_vector),
                             "A logit's weights on its own scale, with the sign of a cost. Of the "
                             "perturbed model they are `cost`, and of any other None.")
      .def_property_readonly(
          "noise_scale", reading<Estimate>(&Estimate::noise_scale),
          "The size of the expert's noise, in the units of `weights`: on each alternative of a "
          "logit, else on each item, else on the cost of a usual difference between two actions. "
          "None where there are no `coefficients`.")
      .def_property_readonly("standard_errors",
                             array_reader(&Estimate::standard_errors, from_vector),
                             "Of `coefficients`; infinite for one that the log does not determine.")
      .def_property_readonly("covariance", array_reader(&Estimate::covariance, from_matrix),
                             "Of `coefficients`.")
      .def_property_readonly("log_likelihood", reading<Estimate>(&Estimate::log_likelihood),
                             "Of a logit; None for the other models.")
      .def_property_readonly(
          "blunder_rate", reading<Estimate>(&Estimate::blunder_rate),
          "The share of the actions that have nothing to do with the weights. Behind a solver it "
          "counts only those that lose far more than the expert usually does.")
      .def_property_readonly("plan",
                             reading<Estimate>([](const Estimate& self) { return self.plan(); }),
                             "In a sentence or two: which method was picked, and why.")
      .def("intervals", intervals_of, py::arg("level") = 0.95,
           "An `Interval` at `level` around each of the `weights`, by name. It keeps to a known "
           "sign. Of the exact model, a range that holds a multiple of all weights that explain "
           "the log.")
      .def("trade_offs", trade_offs_of, py::arg("per"), py::arg("level") = 0.95,
           "How many units of the feature `per` (a name or an index) weigh as much as one of each "
           "feature: an `Interval` at `level` by name, or by index where there are no names. Of "
           "the exact model, the whole range over the weights that explain the log, for which the "
           "log's problems may be solved again. The ends are infinite where the sign of `per` is "
           "in doubt.")
      .def("summary", summary_of, py::arg("per") = py::none(), py::arg("level") = 0.95,
           "The weights with their intervals at `level`, how well the model fits, and every note "
           "on the log. `per` adds the trade-offs in that feature.");
}

}  // namespace cio::python
