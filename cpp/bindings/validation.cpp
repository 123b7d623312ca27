#include "cio/offline/validation.hpp"

#include <pybind11/stl.h>

#include "estimate.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

// Python holds a HeldOut as a name, a Score and a weight.
py::list from_held_out(const std::vector<HeldOut>& scores) {
  py::list all;
  for (const auto& [name, score, weight] : scores)
    all.append(py::make_tuple(name, from_score(score), weight));
  return all;
}

HeldOut to_held_out(const py::handle& given) {
  const auto [name, score, weight] = given.cast<std::tuple<std::string, py::object, double>>();
  return {name,
          {score.attr("accuracy").cast<double>(),
           score.attr("log_loss").cast<std::optional<double>>(), score.attr("count").cast<Index>(),
           score.attr("distance").cast<double>(), score.attr("gap").cast<std::optional<double>>()},
          weight};
}

py::list rules_of(const BoundEstimate& estimate, const Observations& train,
                  const py::object& train_weights, const Observations& test,
                  const py::object& test_weights) {
  const detail::Part seen{&train, to_vector(train_weights, "sample_weight")};
  const detail::Part unseen{&test, to_vector(test_weights, "sample_weight")};
  return from_held_out(
      natively([&] { return detail::simple_rules(estimate.as<Estimate>(), seen, unseen); }));
}

py::tuple pooled_folds(const py::list& folds) {
  std::vector<std::vector<HeldOut>> all;
  for (const py::handle fold : folds) {
    all.emplace_back();
    for (const py::handle one : fold) all.back().push_back(to_held_out(one));
  }
  const CrossValidation found = detail::pooled(all);
  return py::make_tuple(from_held_out(found.scores), from_summary(found.summary));
}

}  // namespace

void bind_validation(py::module_& module) {
  module.def("folds_of", detail::folds_of, py::arg("size"), py::arg("groups"), py::arg("folds"),
             py::arg("seed"));
  module.def("simple_rules", rules_of, py::arg("estimate"), py::arg("train"),
             py::arg("train_weights"), py::arg("test"), py::arg("test_weights"));
  module.def("pooled", pooled_folds, py::arg("folds"));
}

}  // namespace cio::python
