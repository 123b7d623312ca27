#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <algorithm>

#include "cio/offline/fit.hpp"
#include "cio/problems/choice.hpp"
#include "context.hpp"
#include "convert.hpp"
#include "estimate.hpp"
#include "geometry/prior_geometry.hpp"
#include "gil.hpp"
#include "model.hpp"
#include "native_call.hpp"
#include "offline/fit_result.hpp"
#include "problems/domain.hpp"
#include "problems/widened.hpp"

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
// differences from the action. The neighbours are asked for only `for_fit`. The caller must keep
// `problem` and `order`.
bool add_observation(Observations& log, const py::object& problem, const py::object& action,
                     bool keeps_whole, const py::list& order, bool for_fit) {
  const std::shared_ptr<Bridge> bridge = started(bridge_to(problem, order, log.size()), action);
  if (is_edited(action)) {
    log.add_edit(bridge->core(), bridge->edit(action.attr("proposed"), action.attr("final")));
    return static_cast<bool>(bridge->native_type());
  }
  Shown shown = bridge->shown(action);
  if (for_fit) {
    shown.parts.neighbours = bridge->neighbours(action);
    shown.parts.solver = bridge->part_solver();
  }
  const std::shared_ptr<const Problem> core = shown.stand_in ? shown.stand_in : bridge->core();
  if (const auto* dense = std::get_if<Vector>(&shown.features); dense != nullptr && !keeps_whole) {
    log.add_features(core, *dense, std::move(shown.parts));
  } else {
    log.add_sparse(core, as_sparse(shown.features), std::move(shown.parts));
  }
  if (shown.had_waste) log.count_waste();
  return static_cast<bool>(bridge->native_type());
}

// Rows `starts[i]` up to `starts[i + 1]` are the alternatives of observation i.
void add_choices(Observations& log, const Array& features, const std::vector<Index>& starts,
                 const std::vector<Index>& chosen) {
  const Eigen::Map<const Matrix> rows = to_table_rows(features, starts);
  natively([&] { log.add_choices(rows, starts, chosen); });
}

OnFailure to_on_failure(const py::object& name) {
  // The Python layer has relaxed the problems already.
  if (name.equal(py::str("raise")) || name.equal(py::str("relax"))) return OnFailure::raise;
  if (name.equal(py::str("skip"))) return OnFailure::skip;
  throw InputError("on_failure must be 'raise', 'skip' or 'relax', got " +
                   std::string(py::repr(name)));
}

py::object from_costs(const Matrix& costs) { return from_matrix(costs); }

py::object from_costs(const std::vector<Vector>& costs) {
  py::list each;
  for (const Vector& own : costs) each.append(from_vector(own));
  return each;
}

// `solver(positions, costs)` yields a row's number with its answer, or with the text of a failure.
// An answer in a tuple is undecided.
auto streaming(const py::handle& solver) {
  return [solver](const std::vector<Index>& positions, const auto& costs,
                  const std::function<void(const Solution&)>& deliver) {
    const WithGil gil;
    const py::object answers = py::iter(solver(positions, from_costs(costs)));
    const py::object next = from_python("builtins", "next");
    for (py::object item; !(item = call_back(next, answers, py::none())).is_none();) {
      const auto [row, answer] = item.cast<std::pair<Index, py::object>>();
      if (py::isinstance<py::str>(answer)) {
        deliver({row, {}, answer.cast<std::string>()});
      } else {
        const bool is_decided = !py::isinstance<py::tuple>(answer);
        const py::object features = is_decided ? answer : py::object(py::tuple(answer)[0]);
        deliver({row, to_vector(features, "the features of the solver's action"), {}, is_decided});
      }
    }
  };
}

// `given` holds the arguments of `cio.fit`, and what its Python part has made of them.
FitOptions to_options(const py::dict& given, const Estimate* estimate = nullptr) {
  const auto get = [&](const char* name) { return py::object(given[name]); };
  FitOptions options{to_prior(get("prior")),
                     to_method(get("method")),
                     to_optional_number(get("budget"), "budget").value_or(kDefaultBudget),
                     {}};
  options.seed = to_seed(get("seed"));
  if (!get("sample_weight").is_none()) {
    options.sample_weight = to_vector(get("sample_weight"), "sample_weight");
  }
  options.threads = get("threads").cast<Index>();
  options.covariance = to_covariance(get("covariance"));
  options.experts = to_texts(get("experts"), "experts");
  options.numbered_experts = get("numbered").cast<bool>();
  options.max_solves = to_optional_index(get("max_solves"), "max_solves");
  options.checkpoint = get("checkpoint").cast<std::optional<std::filesystem::path>>();
  options.fingerprints = to_texts(get("fingerprints"), "fingerprints");
  options.on_failure = to_on_failure(get("on_failure"));
  options.curves = get("curves").cast<std::optional<Curves>>();
  options.groups = to_texts(get("groups"), "groups");
  Contexts contexts = to_contexts(get("context"), estimate);
  options.context = std::move(contexts.rows);
  options.context_names = std::move(contexts.names);
  if (!get("solver").is_none()) options.streaming_solver = streaming(get("solver"));
  if (!get("item_solver").is_none()) options.item_solver = streaming(get("item_solver"));
  if (!get("part_solver").is_none()) options.part_solver = streaming(get("part_solver"));
  return options;
}

std::unique_ptr<BoundEstimate> fit_log(const Observations& log, const py::dict& given,
                                       const py::object& progress, const py::object& problems,
                                       const py::list& order) {
  const FitOptions options = to_options(given);
  Estimate estimate = natively([&] { return fit(log, options); }, progress);
  if (estimate.suboptimal_answers() > 0) warn_of_suboptimal_solver();
  auto bound = std::make_unique<BoundEstimate>(std::move(estimate));
  bound->kept = problems;
  if (!given["log"].is_none()) bound->log = given["log"];
  if (bound->order.empty() || order.size() == bound->order.size()) bound->order = order;
  return bound;
}

// `against` is None, or a name and a cost.
py::object compare_log(const Observations& log, const BoundEstimate& self, const py::dict& given,
                       const py::object& against, const py::object& level,
                       const py::object& progress) {
  const auto& estimate = self.as<Estimate>();
  CompareOptions options{{}, to_number(level, "level"), to_options(given, &estimate)};
  if (!against.is_none()) {
    const auto [name, cost] = against.cast<std::pair<std::string, py::object>>();
    options.name = name;
    options.against = to_vector(cost, "against");
  }
  Estimate named = estimate;
  named.set_feature_names(self.names());
  return from_comparison(named, natively([&] { return named.compare(log, options); }, progress));
}

Curves curves_of_log(const Observations& log, const std::vector<int>& shapes,
                     const py::object& names, const py::object& pairs, const py::object& weights) {
  CurveOptions options{{}, to_texts(names, "feature_names")};
  for (const int shape : shapes) options.shapes.push_back(static_cast<CurveShape>(shape));
  const Index count = to_index(pairs, "pairs");
  std::optional<Vector> counts;
  if (!weights.is_none()) counts = to_vector(weights, "sample_weight");
  return natively([&] { return curves_of_items(log, options, count, counts); });
}

// What a worker does. It returns the features, and whether the solver has decided. A cost that
// `is_wider` ends with the inertia, which counts if the `action` was edited. Only that and a
// model's plan are given as the action.
std::pair<Array, bool> answer_of(const py::object& problem, const py::object& cost,
                                 const py::list& order, Index position, bool is_wider,
                                 const py::object& action) {
  std::shared_ptr<Bridge> bridge = bridge_to(problem, order, position);
  if (!action.is_none()) bridge = started(bridge, action);
  std::shared_ptr<const Problem> core = bridge->core();
  const py::object proposed = is_edited(action) ? py::object(action.attr("proposed")) : py::none();
  if (is_wider)
    core =
        detail::widened(core, is_edited(action) ? bridge->edit(proposed, proposed).near : nullptr);
  Vector features;
  const bool is_decided = core->decided_features(to_vector(cost, "cost"), features);
  return {from_vector(features), is_decided};
}

// The same for a part of a model.
Array part_answer_of(const py::object& problem, const py::object& cost, const py::list& order,
                     Index position, const py::object& plan, double noise, std::uint64_t seed) {
  Vector features;
  started(bridge_to(problem, order, position), plan)
      ->part_solver()
      ->best_features(to_vector(cost, "cost"), noise, seed, features);
  return from_vector(features);
}

}  // namespace

void bind_offline(py::module_& module) {
  bind_estimate(module);
  module.def("answer", answer_of, py::arg("problem"), py::arg("cost"), py::arg("order"),
             py::arg("position"), py::arg("is_wider"), py::arg("action"));
  module.def("part_answer", part_answer_of, py::arg("problem"), py::arg("cost"), py::arg("order"),
             py::arg("position"), py::arg("plan"), py::arg("noise"), py::arg("seed"));
  module.def(
      "signs_of",
      [](const Prior& prior) -> py::object {
        const PriorGeometry geometry(prior);
        if (geometry.signs() == nullptr || geometry.anchor() != nullptr) return py::none();
        return from_vector(*geometry.signs());
      },
      py::arg("prior"));
  module.def(
      "with_known_one",
      [](const py::object& prior, Index dim) {
        return detail::with_known_one(to_prior(prior), dim);
      },
      py::arg("prior"), py::arg("dim"));
  py::class_<Observations>(module, "Observations")
      .def(py::init<>())
      .def_property_readonly("dim", &Observations::dim)
      .def("add", add_observation, py::arg("problem"), py::arg("action"), py::arg("keeps_whole"),
           py::arg("order"), py::arg("for_fit"))
      .def("curves", curves_of_log, py::arg("shapes"), py::arg("names"), py::arg("pairs"),
           py::arg("sample_weight"))
      .def("add_choices", add_choices, py::arg("features"), py::arg("starts"), py::arg("chosen"))
      .def("leave_out", &Observations::leave_out, py::arg("reason"), py::arg("broken"))
      .def("count_relaxed", &Observations::count_relaxed, py::arg("constraints"))
      .def(
          "was_fitted_by",
          [](const Observations& log, const BoundEstimate& bound) {
            const auto& estimate = bound.as<Estimate>();
            const auto curved = detail::Dataset(log).with_curves(estimate.curves());
            return detail::FitResult::of(estimate)
                .marks.overlap(detail::Dataset(curved ? *curved : log), Vector::Ones(log.size()))
                .is_beyond_chance;
          },
          py::arg("estimate"))
      .def("compare", compare_log, py::arg("estimate"), py::arg("options"), py::arg("against"),
           py::arg("level"), py::arg("progress"))
      .def("fit", fit_log, py::arg("options"), py::arg("progress"), py::arg("problems"),
           py::arg("order"));
}

}  // namespace cio::python
