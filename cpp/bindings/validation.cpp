#include "cio/offline/validation.hpp"

#include <pybind11/eigen.h>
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

py::tuple validate(Index size, Index folds, std::vector<std::string> groups, std::uint64_t seed,
                   bool has_checkpoint, const py::function& scores_of) {
  FitOptions options;
  options.groups = std::move(groups);
  options.seed = seed;
  if (has_checkpoint) options.checkpoint.emplace();
  const CrossValidation found = detail::validate(size, folds, options, [&](const Vector& held_out) {
    std::vector<HeldOut> scores;
    for (const py::handle one : scores_of(held_out)) scores.push_back(to_held_out(one));
    return scores;
  });
  py::list each;
  for (const Score& score : found.folds) each.append(from_score(score));
  return py::make_tuple(from_held_out(found.scores), each, from_summary(found.summary));
}

}  // namespace

void bind_validation(py::module_& module) {
  module.def("simple_rules", rules_of, py::arg("estimate"), py::arg("train"),
             py::arg("train_weights"), py::arg("test"), py::arg("test_weights"));
  module.def("validate", validate, py::arg("size"), py::arg("folds"), py::arg("groups"),
             py::arg("seed"), py::arg("has_checkpoint"), py::arg("scores_of"));
}

}  // namespace cio::python
