#include <pybind11/stl.h>

#include <algorithm>

#include "cio/offline/fit.hpp"
#include "cio/problems/choice.hpp"
#include "convert.hpp"
#include "estimate.hpp"
#include "model.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

Method to_method(const py::object& name) {
  for (std::size_t i = 0; i < kMethods.size(); ++i) {
    if (name.equal(py::str(kMethods.at(i)))) return static_cast<Method>(i);
  }
  throw InputError(
      "method must be 'auto', 'circumcenter', 'incenter', 'logit' or 'perturbed', got " +
      std::string(py::repr(name)));
}

// Returns whether the problem is built in. With `keeps_whole`, a list is not reduced to its
// differences from the action. The caller must keep `problem` and `order`.
bool add_observation(Observations& log, const py::object& problem, const py::object& action,
                     bool keeps_whole, const py::list& order) {
  const std::shared_ptr<Bridge> bridge = bridge_to(problem, order, log.size());
  const Shown shown = bridge->shown(action);
  const std::shared_ptr<const Problem> core = shown.stand_in ? shown.stand_in : bridge->core();
  if (const auto* dense = std::get_if<Vector>(&shown.features); dense != nullptr && !keeps_whole) {
    log.add_features(core, *dense);
  } else {
    log.add_sparse(core, as_sparse(shown.features));
  }
  if (shown.had_waste) log.count_waste();
  return static_cast<bool>(bridge->native_type());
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
                                       const py::object& seed, const py::object& sample_weight,
                                       Index threads, const py::object& solver,
                                       const py::object& progress, const py::object& covariance,
                                       const py::object& experts, bool numbered,
                                       const py::object& problems, const py::list& order) {
  FitOptions options{to_prior(prior),
                     to_method(method),
                     to_optional_number(budget, "budget").value_or(kDefaultBudget),
                     {}};
  options.seed = to_seed(seed);
  if (!sample_weight.is_none()) options.sample_weight = to_vector(sample_weight, "sample_weight");
  options.threads = threads;
  options.covariance = to_covariance(covariance);
  options.experts = to_texts(experts, "experts");
  options.numbered_experts = numbered;
  if (!solver.is_none()) {
    options.solver = [&solver](const std::vector<Index>& positions, const Matrix& costs) {
      const py::gil_scoped_acquire gil;
      return to_matrix(solver(positions, from_matrix(costs)),
                       "the features of the solver's actions");
    };
  }
  Estimate estimate = natively([&] { return fit(log, options); }, progress);
  if (estimate.suboptimal_answers() > 0) warn_of_suboptimal_solver();
  auto bound = std::make_unique<BoundEstimate>(std::move(estimate));
  bound->kept = problems;
  bound->order = order;
  return bound;
}

}  // namespace

void bind_offline(py::module_& module) {
  bind_estimate(module);
  module.def(
      "answer",
      [](const py::object& problem, const py::object& cost, const py::list& order) {
        const std::shared_ptr<Bridge> bridge = bridge_to(problem, order);
        return from_vector(bridge->features(bridge->solve(to_vector(cost, "cost"))));
      },
      py::arg("problem"), py::arg("cost"), py::arg("order"));
  py::class_<Observations>(module, "Observations")
      .def(py::init<>())
      .def("add", add_observation, py::arg("problem"), py::arg("action"), py::arg("keeps_whole"),
           py::arg("order"))
      .def("add_choices", add_choices, py::arg("features"), py::arg("starts"), py::arg("chosen"))
      .def("fit", fit_log, py::arg("prior"), py::arg("method"), py::arg("budget"), py::arg("seed"),
           py::arg("sample_weight"), py::arg("threads"), py::arg("solver"), py::arg("progress"),
           py::arg("covariance"), py::arg("experts"), py::arg("numbered"), py::arg("problems"),
           py::arg("order"));
}

}  // namespace cio::python
