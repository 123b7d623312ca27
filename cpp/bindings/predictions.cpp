#include <pybind11/stl.h>

#include <algorithm>
#include <tuple>

#include "context.hpp"
#include "convert.hpp"
#include "estimate.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

// Null unless `problem` is a Choice itself.
std::shared_ptr<const Choice> as_choice(const Bridge& bridge) {
  return std::dynamic_pointer_cast<const Choice>(bridge.core());
}

std::shared_ptr<const Choice> to_choice(const BoundEstimate& self, const py::object& choice) {
  if (!py::isinstance(choice, from_python("cio", "Choice"))) {
    throw WrongType("choice must be a cio.Choice, which lists its alternatives, not " +
                    type_name(choice) + "; `sample` serves any problem");
  }
  std::ignore = self.bridge(choice);  // checks its labels
  return as_choice(choice.cast<const Bridge&>());
}

// The pick in each choice of a table and, if they are wanted, the probabilities of all its rows.
py::tuple forecast_of(const BoundEstimate& self, const Array& features,
                      const std::vector<Index>& starts, bool wants_chances) {
  const Eigen::Map<const Matrix> rows = to_table_rows(features, starts);
  const auto& estimate = self.as<Estimate>();
  std::vector<Index> picks;
  Vector chances = Vector::Zero(rows.rows());
  natively([&] {
    for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
      const Choice choice(rows.middleRows(starts[i], starts[i + 1] - starts[i]));
      picks.push_back(estimate.decide(choice));
      if (wants_chances) chances.segment(starts[i], choice.size()) = estimate.probabilities(choice);
      Monitor::poll();
    }
  });
  return py::make_tuple(picks, from_vector(chances));
}

py::object probabilities_of(const py::object& object, const py::object& choice) {
  if (is_table(choice)) return from_python("cio._forecasts", "probabilities")(object, choice);
  const auto& self = object.cast<const BoundEstimate&>();
  const auto listed = to_choice(self, choice);
  return from_vector(natively([&] { return self.as<Estimate>().probabilities(*listed); }));
}

std::vector<Index> shortlist_of(const BoundEstimate& self, const py::object& choice,
                                const py::object& level) {
  const auto listed = to_choice(self, choice);
  const double chance = to_number(level, "level");
  return natively([&] { return self.as<Estimate>().shortlist(*listed, chance); });
}

py::list sample_of(const BoundEstimate& self, const py::object& problem, const py::object& count,
                   const py::object& seed) {
  const std::shared_ptr<Bridge> bridge = self.bridge(problem);
  self.check_names(*bridge);
  const Index size = to_index(count, "count");
  const std::uint64_t start =
      to_seed(seed.is_none() ? py::object(from_python("secrets", "randbits")(62)) : seed);
  const auto& estimate = self.as<Estimate>();
  if (const auto listed = as_choice(*bridge)) {
    return py::cast(natively([&] { return estimate.sample(*listed, size, start); }));
  }
  return bridge->sample(estimate, size, start);
}

py::object score_of(const py::object& object, const py::object& observations,
                    const py::object& experts, const py::object& sample_weight,
                    const py::object& context) {
  if (is_table(observations)) observations.attr("_check_against")(object);
  const auto& self = object.cast<const BoundEstimate&>();
  const auto& estimate = self.as<Estimate>();
  const py::object log = from_python("cio._log", "Log")(
      observations, estimate.feature_names(), py::arg("order") = self.order,
      py::arg("relaxes") = self.log && self.log.attr("relaxes").cast<bool>(),
      py::arg("experts") = experts, py::arg("sample_weight") = sample_weight);
  const auto& pairs = log.attr("core").cast<const Observations&>();
  std::vector<std::string> names;
  if (!experts.is_none() || estimate.spread()) names = to_texts(log.attr("experts"), "experts");
  std::optional<Vector> weights;
  if (const py::object given = log.attr("weights"); !given.is_none()) {
    weights = to_vector(given, "sample_weight");
  }
  const Contexts contexts = to_contexts(context, &estimate);
  return from_score(natively([&] { return estimate.score(pairs, names, weights, contexts.rows); }));
}

}  // namespace

py::object from_score(const Score& score) {
  return from_python("cio._results", "Score")(score.accuracy, score.log_loss, score.count,
                                              score.distance, score.gap);
}

bool is_table(const py::handle& value) {
  return PySequence_Check(value.ptr()) != 0 &&
         py::isinstance(value, from_python("cio", "ChoiceTable"));
}

Eigen::Map<const Matrix> to_table_rows(const Array& features, const std::vector<Index>& starts) {
  if (features.ndim() != 2 || starts.empty() || starts.front() != 0 ||
      starts.back() != features.shape(0) || !std::is_sorted(starts.begin(), starts.end())) {
    throw InputError("the table's rows and situations do not match");
  }
  return {features.data(), features.shape(0), features.shape(1)};
}

void bind_predictions(EstimateClass& type) {
  type.def("probabilities", probabilities_of, py::arg("choice"),
           "The chance that the expert takes each alternative of `choice`. Of a `ChoiceTable`, a "
           "pandas frame with a row for each situation and a column for each alternative.")
      .def("_forecast", forecast_of, py::arg("features"), py::arg("starts"), py::arg("chances"))
      .def(
          "shares",
          [](const py::object& self, const py::object& table) {
            return from_python("cio._forecasts", "shares")(self, table);
          },
          py::arg("table"), "Each alternative's expected share of the choices in `table`, by name.")
      .def(
          "elasticities",
          [](const py::object& self, const py::object& table, const py::object& feature) {
            return from_python("cio._forecasts", "elasticities")(self, table, feature);
          },
          py::arg("table"), py::arg("feature"),
          "By how many percent each share in `table` (the columns of a pandas frame) rises if "
          "`feature` rises by one percent for one alternative (the rows). A trait has one row.")
      .def("shortlist", shortlist_of, py::arg("choice"), py::arg("level") = 0.9,
           "The indices of the alternatives of `choice`, best first, that hold the expert's pick "
           "in the share `level` of such choices.")
      .def("sample", sample_of, py::arg("problem"), py::arg("count"), py::kw_only(),
           py::arg("seed") = py::none(),
           "`count` actions that the expert might take in any `problem`. Without a `seed` they "
           "differ from call to call.")
      .def("score", score_of, py::arg("observations"), py::kw_only(),
           py::arg("experts") = py::none(), py::arg("sample_weight") = py::none(),
           py::arg("context") = py::none(),
           "How well this predicts `observations`. `experts`, `sample_weight` and `context` are as "
           "for `fit`, and a table brings the first two. Each expert is predicted by its own "
           "estimate.");
}

}  // namespace cio::python
