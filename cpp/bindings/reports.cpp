#include <pybind11/stl.h>

#include "context.hpp"
#include "estimate.hpp"
#include "native_call.hpp"
#include "offline/fit_result.hpp"

namespace cio::python {
namespace {

py::object by_name(const Estimate& estimate, const std::optional<Vector>& values) {
  if (!values) return py::none();
  py::dict named;
  for (Index j = 0; j < values->size(); ++j)
    named[py::str(feature_name(estimate, j))] = (*values)[j];
  return named;
}

py::object explanation_of(const BoundEstimate& self, py::object problem, const py::object& given,
                          const py::object& context) {
  if (!given.is_none() && self.log && self.log.attr("relaxes").cast<bool>())
    problem = from_python("cio._problems.relaxing", "giving_way")(problem, given);
  const Estimate estimate = in_context(self, context);
  const py::object action =
      resolved(problem, is_edited(given) ? py::object(given.attr("final")) : given,
               by_name(estimate, estimate.deciding_cost()))
          .second;
  std::shared_ptr<Bridge> bridge = self.bridge(problem);
  if (!action.is_none()) bridge = started(bridge, action);
  self.check_names(*bridge);
  std::optional<Vector> features;
  if (!action.is_none()) features = bridge->features(action);
  const std::shared_ptr<const Problem> core = bridge->core();
  const Explanation found = natively([&] {
    return features ? estimate.explain_features(*core, *features) : estimate.explain(*core);
  });
  return from_python("cio._reports", "Explanation")(
      features ? action : bridge->solve(estimate.cost()),
      found.rival_cost ? bridge->solve(*found.rival_cost) : py::none(),
      by_name(estimate, found.features), by_name(estimate, found.rival_features),
      by_name(estimate, estimate.cost()), by_name(estimate, found.changed_cost),
      from_summary(found.summary));
}

py::object screening_of(const py::object& self, const py::object& log,
                        const py::object& candidates) {
  const py::object differences =
      from_python("cio._reports", "differences_in")(self, log, candidates);
  const Screening found = detail::screen(to_texts(py::list(candidates), "the candidates' names"),
                                         to_matrix(differences, "the candidates' values"));
  py::list terms;
  for (const ScreenedTerm& term : found.terms) {
    terms.append(from_python("cio._reports", "ScreenedTerm")(term.name, term.difference,
                                                             term.statistic, term.flagged));
  }
  return from_python("cio._reports", "Screening")(terms, from_summary(found.summary));
}

// The Python layer says what each problem's decisions are called, and which a plan takes.
py::list rules_in(const py::object& self, const py::object& log, const py::object& context) {
  const py::object read = from_python("cio._rules", "Decided")(self, log, context);
  std::vector<DecisionKey> keys;
  for (const py::handle key : read.attr("keys")) {
    const auto [variable, labels] = key.cast<std::pair<std::string, std::vector<std::string>>>();
    keys.push_back({variable, labels});
  }
  std::vector<detail::PlanPair> pairs;
  for (const py::handle pair : read.attr("pairs")) {
    using Numbers = std::vector<Index>;
    auto [expert, own, offered] = pair.cast<std::tuple<Numbers, Numbers, std::optional<Numbers>>>();
    pairs.push_back({std::move(expert), std::move(own), std::move(offered)});
  }
  py::list rules;
  for (const Rule& rule : natively([&] { return detail::find_rules(pairs, keys); })) {
    rules.append(from_python("cio._rules", "Rule")(read.attr("names_of")(rule.decisions),
                                                   rule.always, rule.exceptions, rule.plans,
                                                   rule.p_value, rule.sentence));
  }
  return rules;
}

py::object scaled_weights_of(const BoundEstimate& self, const py::object& per,
                             const py::object& largest, bool integer,
                             const py::object& observations) {
  const auto& estimate = self.as<Estimate>();
  const Vector weights = estimate.scaled_weights(
      {per.is_none() ? std::nullopt : std::optional(to_feature(estimate, per)),
       to_optional_number(largest, "largest"), integer});
  py::object log = self.log;
  const std::vector<Index> left_out =
      observations.is_none() ? estimate.left_out() : std::vector<Index>();
  if (!observations.is_none()) {
    log = from_python("cio._log", "Log")(observations, estimate.feature_names(),
                                         py::arg("order") = self.order);
  }
  std::optional<Index> changed;
  if (!integer) {
    changed = 0;
  } else if (log) {
    const auto& pairs = log.attr("core").cast<const Observations&>();
    changed = natively([&] { return estimate.changed_decisions(pairs, weights, left_out); });
  }
  return from_python("cio._reports", "ScaledWeights")(by_name(estimate, weights), integer, changed);
}

}  // namespace

py::object from_comparison(const Estimate& estimate, const Comparison& found) {
  const py::object totals = from_python("cio._comparison", "TermTotals");
  py::dict terms;
  for (Index j = 0; j < estimate.dim(); ++j) {
    const Eigen::Vector3d all{found.expert_totals[j], found.totals_against[j], found.totals[j]};
    if (estimate.dim() <= kMaxDim || !all.isZero(0))
      terms[py::str(feature_name(estimate, j))] = totals(all[0], all[1], all[2]);
  }
  py::dict worst;
  for (const auto& [position, explanation] : found.worst)
    worst[py::int_(position)] = from_summary(explanation.summary);
  const auto [value, lower, upper] = found.difference;
  return from_python("cio._comparison", "Comparison")(
      name_of(found.verdict), name_of(found.measure), found.distance, found.distance_against,
      from_python("cio._results", "Interval")(value, lower, upper), found.count,
      found.is_cross_fitted, found.more_plans, terms, worst, from_summary(found.summary));
}

void bind_reports(EstimateClass& type) {
  type.def_property_readonly(
          "weights_in_use",
          [](const py::object& self) -> py::object {
            const std::optional<Vector> cost =
                self.cast<const BoundEstimate&>().as<Estimate>().weights_in_use();
            if (!cost) return py::none();
            return from_python("builtins", "dict")(from_python("builtins", "zip")(
                self.attr("weights"), from_vector(*cost).attr("tolist")()));
          },
          "Those of a `Prior.around`, by name. None without one, or if it only gives the unit.")
      .def_property_readonly(
          "_log", [](const BoundEstimate& self) { return self.log ? self.log : py::none(); })
      .def_property_readonly("_order", [](const BoundEstimate& self) { return self.order; })
      .def_property_readonly("_has_budget", reading<Estimate>([](const Estimate& self) {
                               return detail::FitResult::of(self).max_solves.has_value();
                             }))
      .def_property_readonly("_is_diagonal", reading<Estimate>([](const Estimate& self) {
                               const auto* model = detail::FitResult::of(self).model.get();
                               return dynamic_cast<const detail::DenseModel*>(model) == nullptr;
                             }))
      .def_property_readonly("_curve_inputs", reading<Estimate>([](const Estimate& self) {
                               const detail::Basis* basis = detail::FitResult::of(self).basis.get();
                               std::vector<std::string> names(basis != nullptr ? basis->inputs : 0);
                               for (std::size_t k = 0; basis != nullptr && k < basis->terms.size();
                                    ++k) {
                                 if (!basis->terms[k].is_pair())
                                   names[basis->terms[k].factors[0].input] = basis->terms[k].name;
                               }
                               return names;
                             }))
      .def("_rule_of_thumb", [](const BoundEstimate& self) -> py::object {
        Estimate named = self.as<Estimate>();
        named.set_feature_names(self.names());
        const CompareOptions rule = detail::rule_of_thumb(named);
        if (!rule.against) return py::none();
        return py::make_tuple(rule.name, from_vector(*rule.against));
      });
  type.def("explain", explanation_of, py::arg("problem"), py::arg("action") = py::none(),
           py::kw_only(), py::arg("context") = py::none(),
           "An `Explanation`, term by term: `action` beside the estimate's decision in `problem`, "
           "and the least change of the weights that would make it optimal. Without an action, the "
           "decision beside its nearest rival. It takes about 50 solves at most. `context` is as "
           "for `decide`.")
      .def(
          "compare",
          [](const py::object& self, const py::object& log, const py::object& against,
             const py::object& level, const py::object& sample_weight, const py::object& groups,
             const py::object& context, const py::object& n_jobs, const py::object& on_failure) {
            return from_python("cio._comparison", "compare")(
                self, log, against, py::arg("level") = level,
                py::arg("sample_weight") = sample_weight, py::arg("groups") = groups,
                py::arg("context") = context, py::arg("n_jobs") = n_jobs,
                py::arg("on_failure") = on_failure);
          },
          py::arg("log"), py::arg("against") = py::none(), py::kw_only(), py::arg("level") = 0.95,
          py::arg("sample_weight") = py::none(), py::arg("groups") = py::none(),
          py::arg("context") = py::none(), py::arg("n_jobs") = py::none(),
          py::arg("on_failure") = py::none(),
          "A `Comparison` at `level`: do these weights decide more like the expert in the `log` "
          "than those in `against`? Those are a dictionary by name, a vector or another model, and "
          "by default the weights in use. It solves each problem under both. Plans that were "
          "fitted are left out. If they are most of the log, it is cross-fitted instead, which "
          "takes up to five more fits. "
          "`sample_weight`, `groups`, `context`, `n_jobs` and `on_failure` are as for `fit`; the "
          "last is by default as in this estimate's fit.")
      .def(
          "report",
          [](const py::object& self, const py::object& path, const py::object& log,
             const py::kwargs& options) {
            from_python("cio._report.page", "write_report")(self, path, log, **options);
          },
          py::arg("path"), py::arg("log") = py::none(),
          "Writes one HTML file to `path`, for the person who decides whether to adopt the "
          "weights. Its verdict is that of `compare` on the `log`, by default the one that was "
          "fitted. The other `options` are a `title`, `labels` that name the log's plans, and "
          "those of `compare`. It needs the extra `report`.")
      .def("_repr_html_",
           [](const py::object& self) { return self.attr("summary")().attr("_repr_html_")(); })
      .def("screen_terms", screening_of, py::arg("log"), py::arg("candidates"),
           "A `Screening` of `candidates`, which maps names to functions of a problem and an "
           "action: does the expert seek or avoid one beyond what the fit explains? It solves each "
           "problem of the `log` once.")
      .def("find_rules", rules_in, py::arg("log"), py::kw_only(), py::arg("context") = py::none(),
           "Each `Rule` that the model seems to lack: what the expert never or always does in the "
           "`log`, beyond what the fit explains. It tries single decisions, and groups that share "
           "part of their key. It solves each problem once. `context` is as for `fit`.")
      .def("scaled_weights", scaled_weights_of, py::arg("per") = py::none(),
           py::arg("largest") = py::none(), py::arg("integer") = false, py::kw_only(),
           py::arg("log") = py::none(),
           "`ScaledWeights` to paste into a model: with the size one for the feature `per`, or "
           "with this `largest` size. Weights that are rounded to an `integer` go up to 100 by "
           "default, or keep a prior's units. Each problem of the fitted log, or of another `log`, "
           "is then solved twice, to count the decisions that change.");
}

}  // namespace cio::python
