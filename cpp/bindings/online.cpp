#include <pybind11/native_enum.h>
#include <pybind11/stl.h>

#include <array>
#include <vector>

#include "cio/online/learner.hpp"
#include "context.hpp"
#include "convert.hpp"
#include "learner_class.hpp"
#include "native_call.hpp"

namespace cio::python {
namespace {

// Looking a member up through the enum's class would take longer than a period does.
py::object period_member(Period period) {
  static std::array<py::handle, static_cast<std::size_t>(Period::solver_suboptimal) + 1> members;
  py::handle& member = members.at(static_cast<std::size_t>(period));
  if (!member) member = py::cast(period).release();
  return py::reinterpret_borrow<py::object>(member);
}

template <class Work>
py::object run_period(BoundLearner& self, const Work& work) {
  Period period{};
  bool suboptimal = false;
  py::object decided;  // released after the turn, since that may run any code
  {
    const BoundModel::Turn turn(self, true);
    auto& learner = self.as<OnlineLearner>();
    const Index before = learner.suboptimal_periods();
    period = work(learner);
    suboptimal = learner.suboptimal_periods() > before;
    decided = std::move(self.kept);
    self.decided.reset();
  }
  if (suboptimal) warn_of_suboptimal_solver();
  return period_member(period);
}

Learner& taking_context(OnlineLearner& learner) {
  if (auto* own = dynamic_cast<Learner*>(&learner)) return *own;
  throw InputError("of the learners, only cio.Learner takes a context");
}

py::object decide_in(Learner& learner, const Bridge& bridge, const py::object& context) {
  Vector cost = learner.cost_at(to_context(context, learner).rows[0]);
  py::object action = bridge.solve(cost);
  learner.note_decision(*bridge.core(), std::move(cost), bridge.features(action));
  return action;
}

Period observe_in(Learner& learner, const Problem& problem, const Learner::Seen& seen,
                  const py::object& context) {
  const Contexts given = to_context(context, learner);
  return natively([&] { return learner.observe_in(problem, seen, given.rows[0], given.names); });
}

py::object decide(BoundLearner& self, const py::object& problem, const py::object& context) {
  self.meet(problem);
  std::shared_ptr<Bridge> bridge = self.bridge(problem);
  py::object earlier;  // released after the turn
  const BoundModel::Turn turn(self, true);
  self.check_names(*bridge);
  auto& learner = self.as<OnlineLearner>();
  py::object action = context.is_none() ? bridge->decide(learner)
                                        : decide_in(taking_context(learner), *bridge, context);
  self.decided = std::move(bridge);
  earlier = std::exchange(self.kept, py::make_tuple(problem, action));
  return action;
}

// The bridge of the last decision spares a solve, unless the problem has changed since.
std::shared_ptr<Bridge> observed_bridge(const BoundLearner& self, const py::object& problem) {
  if (!self.kept || !problem.is(py::object(self.kept[py::int_(0)]))) return self.bridge(problem);
  if (self.decided->native_type()) return self.decided;
  try {
    const Shown own = self.decided->shown(py::object(self.kept[py::int_(1)]));
    if (self.as<OnlineLearner>().has_decided(as_sparse(own.features))) return self.decided;
  } catch (const py::error_already_set& error) {  // the action is no longer one of the problem's
    if (!error.matches(PyExc_Exception)) throw;
  }
  return self.bridge(problem);
}

Period observe_shown(OnlineLearner& learner, const Problem& problem, const Shown& shown) {
  if (const auto* items = dynamic_cast<const Items*>(&problem))
    return learner.observe(*items, detail::dense_of(shown.parts.amounts));
  const auto* dense = std::get_if<Vector>(&shown.features);
  return dense != nullptr ? learner.observe_features(problem, *dense)
                          : learner.observe_sparse(problem, std::get<SparseVector>(shown.features));
}

// A learner without names takes those of its first problem.
py::object observe(BoundLearner& self, const py::object& given, const py::object& given_action,
                   const py::object& context) {
  self.meet(given);
  const std::pair<py::object, py::object> observation = resolved(given, given_action);
  const py::object& problem = observation.first;
  const py::object& expert_action = observation.second;
  return run_period(self, [&](OnlineLearner& learner) {
    auto bridge = observed_bridge(self, problem);
    if (bridge != self.decided) bridge = started(bridge, expert_action);
    self.check_names(*bridge);
    if (is_edited(expert_action)) {
      const detail::Edit edit =
          bridge->edit(expert_action.attr("proposed"), expert_action.attr("final"));
      if (!context.is_none())
        return observe_in(taking_context(learner), *bridge->core(), {edit.final, {}, edit.proposed},
                          context);
      return natively(
          [&] { return learner.observe_edit(*bridge->core(), edit.proposed, edit.final); });
    }
    const Shown shown = bridge->shown(expert_action);
    if (shown.had_waste && !self.has_noted_waste) {
      warn("a route has a loop; this learner cuts loops out before it learns, and says so once");
      self.has_noted_waste = true;
    }
    const std::shared_ptr<const Problem> core = shown.stand_in ? shown.stand_in : bridge->core();
    const Period period =
        context.is_none() ? natively([&] { return observe_shown(learner, *core, shown); })
                          : observe_in(taking_context(learner), *core,
                                       {as_dense(shown.features), shown.parts.amounts}, context);
    if (learner.periods() == 1 && learner.feature_names().empty() && bridge->named_by()) {
      learner.set_feature_names(
          to_texts(bridge->named_by().attr("feature_names"), "feature_names"));
    }
    return period;
  });
}

py::object update(BoundLearner& self, const py::object& own, const py::object& expert) {
  const Features ours = to_features(in_order(own, self.order), "own_features");
  const Features theirs = to_features(in_order(expert, self.order), "expert_features");
  return run_period(self, [&](OnlineLearner& learner) {
    return natively([&] {
      if (std::holds_alternative<Vector>(ours) && std::holds_alternative<Vector>(theirs)) {
        return learner.update(std::get<Vector>(ours), std::get<Vector>(theirs));
      }
      return learner.update_sparse(as_sparse(ours), as_sparse(theirs));
    });
  });
}

std::vector<LearnerBinding>& learner_bindings() {
  static std::vector<LearnerBinding> all;
  return all;
}

void bind_base(py::module_& module) {
  py::native_enum<Period>(module, "Period", "enum.Enum", "What a period did to a learner.")
      .value("NO_MISTAKE", Period::no_mistake)
      .value("LOW_REGRET", Period::low_regret)
      .value("CONE_UPDATE", Period::cone_update)
      .value("SUBSPACE_UPDATE", Period::subspace_update)
      .value("UPDATE", Period::update)
      .value("CONTRADICTION", Period::contradiction)
      .value("SOLVER_SUBOPTIMAL", Period::solver_suboptimal)
      .finalize();
  published<py::object>(module.attr("Period"));
  published(py::class_<BoundLearner, BoundModel>(
                module, "OnlineLearner",
                "The base of all learners. A call that raises leaves the learner unchanged."))
      .def("decide", decide, py::arg("problem"), py::kw_only(), py::arg("context") = py::none(),
           "The action that solves `problem` under `cost`. A `Learner` also takes a `context`, as "
           "`Estimate.cost_at` does.")
      .def("observe", observe, py::arg("problem"), py::arg("expert_action"), py::kw_only(),
           py::arg("context") = py::none(),
           "One period: learns from the `expert_action` in `problem`, which it solves unless that "
           "was the last one decided. The action may be `Edited` or `Recorded`. Once a `Learner` "
           "has had a `context`, each period needs one.")
      .def("update", update, py::arg("own_features"), py::arg("expert_features"),
           "One period, for callers who run the solver themselves: `own_features` are of its "
           "action under `cost`, and `expert_features` of the expert's.")
      .def_property_readonly("periods", reading<OnlineLearner>(&OnlineLearner::periods),
                             "The number of periods so far.");
}

}  // namespace

void BoundLearner::meet(const py::handle& problem) {
  if (has_met) return;
  const Turn turn(*this, true);
  auto* learner = dynamic_cast<Learner*>(&as<Model>());
  has_met = as<OnlineLearner>().periods() > 0 || learner == nullptr;
  if (has_met) return;
  const py::list labels = from_python("cio._labels", "with_fixed_last")(problem, order);
  if (labels.empty()) return;
  learner->take_fixed_part(static_cast<Index>(labels.size()));
  order[py::slice(0, static_cast<py::ssize_t>(order.size()), 1)] = labels;
}

bool on_import(LearnerBinding binding) noexcept {
  learner_bindings().push_back(binding);
  return true;
}

void bind_online(py::module_& module) {
  bind_base(module);
  for (const LearnerBinding binding : learner_bindings()) binding(module);
}

}  // namespace cio::python
