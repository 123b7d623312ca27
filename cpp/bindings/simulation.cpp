#include "cio/simulation/simulation.hpp"

#include <pybind11/stl.h>

#include <list>

#include "convert.hpp"
#include "model.hpp"
#include "native_call.hpp"
#include "problems/traits.hpp"
#include "simulation/scenario.hpp"

namespace cio::python {
namespace {

struct SimulatedPeriod {
  std::shared_ptr<const Problem> problem;
  std::optional<Vector> expert;
};

py::tuple outcome_of(const Simulation& simulation) {
  return py::make_tuple(from_matrix(simulation.regret()), simulation.solves());
}

// A stand-in shifts its answers by how far the expert's action was misread. The true cost settles
// that, so no cut of a simulation rests on a guess.
Vector misreading(const Problem& problem, const Problem& stand_in, const Vector& true_cost) {
  Vector plain;
  Vector shifted;
  problem.best_features(true_cost, plain);
  stand_in.best_features(true_cost, shifted);
  return plain - shifted;
}

// Built-in problems are gathered and run in one go. One that is written in Python runs as it comes,
// since it may depend on the state of the generator that made it.
py::tuple simulate_periods(BoundLearner& bound, const py::iterable& periods,
                           const py::object& true_cost, bool has_experts) {
  const BoundModel::Turn turn(bound, true);
  auto& learner = bound.as<OnlineLearner>();
  const Index suboptimal = learner.suboptimal_periods();
  const Vector truth = to_vector(true_cost, "true_cost");
  Simulation simulation({&learner}, truth);
  std::vector<SimulatedPeriod> batch;
  const auto flush = [&] {
    natively([&] {
      for (const auto& [problem, expert] : batch) {
        expert ? simulation.run(*problem, *expert) : simulation.run(*problem);
      }
    });
    batch.clear();
  };
  for (const py::handle period : periods) {
    const auto problem =
        has_experts ? py::object(period[py::int_(0)]) : py::reinterpret_borrow<py::object>(period);
    const auto bridge = bound.bridge(problem);
    batch.push_back({bridge->core(), {}});
    if (has_experts) {
      const Shown shown = bridge->shown(py::object(period[py::int_(1)]));
      if (shown.stand_in && detail::traits_of(*shown.stand_in).needs_steps) {
        throw InputError(
            "simulate needs the expert's whole policy; give episodes to observe instead");
      }
      Vector& expert = batch.back().expert.emplace(as_dense(shown.features));
      if (shown.stand_in && !detail::traits_of(*shown.stand_in).gives_true_cuts) {
        expert += misreading(*bridge->core(), *shown.stand_in, truth);
      }
    }
    if (!bridge->native_type() || batch.size() == 4096 || learner.dim() > kMaxDim) flush();
  }
  flush();
  if (learner.suboptimal_periods() > suboptimal) warn_of_suboptimal_solver();
  return outcome_of(simulation);
}

py::tuple play_scenario(detail::Scenario& scenario, const py::list& bound_learners, Index periods,
                        double random_actions, double perturbation, double item_noise,
                        const std::string& course) {
  std::list<BoundModel::Turn> turns;
  std::vector<OnlineLearner*> learners;
  for (const py::handle item : bound_learners) {
    const auto& bound = item.cast<const BoundLearner&>();
    turns.emplace_back(bound, true);
    learners.push_back(&bound.as<OnlineLearner>());
  }
  Simulation simulation(learners, scenario.true_cost());
  natively([&] {
    scenario.play(simulation, periods, {random_actions, perturbation, item_noise, course});
  });
  return outcome_of(simulation);
}

py::object next_problem(detail::Scenario& scenario) {
  if (scenario.has_choices()) {
    return from_python("cio", "Choice")(from_matrix(*scenario.next_choice().alternatives()));
  }
  const Knapsack knapsack = scenario.next_knapsack();
  py::object rows = py::none();
  if (const auto& features = knapsack.item_features()) rows = from_matrix(*features);
  return from_python("cio", "Knapsack")(from_vector(knapsack.weights()), knapsack.capacity(), rows,
                                        py::arg("fractional") = knapsack.fractional());
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.def("simulate", simulate_periods, py::arg("learner"), py::arg("periods"),
             py::arg("true_cost"), py::arg("has_experts"));
  py::class_<detail::Scenario>(module, "Scenario")
      .def(py::init<std::string, Index, std::uint64_t, std::uint64_t>(), py::arg("setting"),
           py::arg("dim"), py::arg("seed"), py::arg("run"))
      .def_property_readonly(
          "true_cost", [](const detail::Scenario& self) { return from_vector(self.true_cost()); })
      .def("next_problem", next_problem)
      .def("play", play_scenario, py::arg("learners"), py::arg("periods"),
           py::arg("random_actions") = 0.0, py::arg("perturbation") = 0.0,
           py::arg("item_noise") = 0.0, py::arg("course") = "steady");
}

}  // namespace cio::python
