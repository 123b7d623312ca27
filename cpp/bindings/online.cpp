#include <pybind11/native_enum.h>
#include <pybind11/stl.h>

#include <array>

#include "cio/cio.hpp"
#include "convert.hpp"
#include "model.hpp"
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

py::object decide(BoundLearner& self, const py::object& problem) {
  std::shared_ptr<Bridge> bridge = bridge_to(problem, self.order);
  py::object earlier;  // released after the turn
  const BoundModel::Turn turn(self, true);
  self.check_names(*bridge);
  py::object action = bridge->decide(self.as<OnlineLearner>());
  self.decided = std::move(bridge);
  earlier = std::exchange(self.kept, py::make_tuple(problem, action));
  return action;
}

// The bridge of the last decision spares a solve, unless the problem has changed since.
std::shared_ptr<Bridge> observed_bridge(const BoundLearner& self, const py::object& problem) {
  if (!self.kept || !problem.is(py::object(self.kept[py::int_(0)])))
    return bridge_to(problem, self.order);
  if (self.decided->native_type()) return self.decided;
  try {
    const Shown own = self.decided->shown(py::object(self.kept[py::int_(1)]));
    if (self.as<OnlineLearner>().has_decided(as_sparse(own.features))) return self.decided;
  } catch (const py::error_already_set& error) {  // the action is no longer one of the problem's
    if (!error.matches(PyExc_Exception)) throw;
  }
  return bridge_to(problem, self.order);
}

// A learner without names takes those of its first problem.
py::object observe(BoundLearner& self, const py::object& problem, const py::object& expert_action) {
  return run_period(self, [&](OnlineLearner& learner) {
    const auto bridge = observed_bridge(self, problem);
    self.check_names(*bridge);
    const Shown shown = bridge->shown(expert_action);
    if (shown.had_waste && !self.has_noted_waste) {
      warn("a route has a loop; this learner cuts loops out before it learns, and says so once");
      self.has_noted_waste = true;
    }
    const std::shared_ptr<const Problem> core = shown.stand_in ? shown.stand_in : bridge->core();
    const Period period = natively([&] {
      const auto* dense = std::get_if<Vector>(&shown.features);
      return dense != nullptr
                 ? learner.observe_features(*core, *dense)
                 : learner.observe_sparse(*core, std::get<SparseVector>(shown.features));
    });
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
      .def("decide", decide, py::arg("problem"), "The action under `cost`.")
      .def("observe", observe, py::arg("problem"), py::arg("expert_action"),
           "One period. Solves `problem` unless it was the last one decided.")
      .def("update", update, py::arg("own_features"), py::arg("expert_features"),
           "One period, for callers who run the solver themselves under `cost`.")
      .def_property_readonly("periods", reading<OnlineLearner>(&OnlineLearner::periods),
                             "The number of periods so far.");
}

template <class Class>
auto learner_class(py::module_& module, const char* name, const char* doc) {
  return published(py::class_<Bound<Class>, BoundLearner>(module, name, py::is_final(), doc));
}

template <class Class, class... Arguments>
std::unique_ptr<Bound<Class>> make_learner(const py::object& dim, const Arguments&... arguments) {
  const Index size = to_index(dim, "dim");
  return std::make_unique<Bound<Class>>(natively([&] { return Class(size, arguments...); }));
}

template <class Class>
std::unique_ptr<Bound<Class>> make_with_prior(const py::object& dim, const py::object& prior) {
  return make_learner<Class>(dim, to_prior(prior));
}

void bind_learner(py::module_& module) {
  learner_class<Learner>(
      module, "Learner",
      "The learner to use: it has no horizon and no step size, and scales the features itself. It "
      "plays a posterior mean while some cost explains all that it has seen, and then follows "
      "the expert through noise, blunders, drift and sudden changes. With a diagonal `covariance`, "
      "which 'auto' takes for many sparse features, its time and memory follow the non-zeros, and "
      "it proves nothing.")
      .def(py::init([](const py::object& dim, const py::object& prior, const py::object& covariance,
                       const py::object& probes) {
             auto learner =
                 make_learner<Learner>(dim, to_prior(prior), to_optional_index(probes, "probes"),
                                       to_covariance(covariance));
             learner->order = from_python("cio._labels", "of_prior")(prior);
             return learner;
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("covariance") = "auto", py::arg("probes") = py::none())
      .def_property_readonly(
          "covariance", reading<Learner>([](const Learner& learner) {
            return learner.covariance() == Covariance::full ? "full" : "diagonal";
          }),
          "'full' or 'diagonal'. With 'auto' it can still turn diagonal in the first period.")
      .def_property(
          "probes", reading<Learner>(&Learner::probes),
          [](Bound<Learner>& self, const py::object& probes) {
            const std::optional<Index> most = to_optional_index(probes, "probes");
            const BoundModel::Turn turn(self, true);
            self.as<Learner>().set_probes(most);
          },
          "The most calls of the solver in a period, beside the one for the learner's own "
          "decision. With None it makes as many as it can use: under 7 on average.")
      .def_property_readonly(
          "noise", reading<Learner>(&Learner::noise),
          "The length of the error in the cost that the expert acts on, relative to the cost's. "
          "Zero while the expert is consistent.")
      .def_property_readonly(
          "blunder_rate", reading<Learner>(&Learner::blunder_rate),
          "The share of the expert's recent actions that have nothing to do with its cost. With "
          "under 6 probes, or through `update`, most of them count as noise instead.")
      .def_property_readonly(
          "changes", reading<Learner>([](const Learner& learner) { return learner.changes(); }),
          "The periods, from zero, at which the expert seems to have changed.")
      .def_property_readonly("consistent", reading<Learner>(&Learner::consistent),
                             "Whether some cost is known to explain all that was seen. A diagonal "
                             "covariance never knows.")
      .def_property_readonly("guarded", reading<Learner>(&Learner::guarded),
                             "Whether the guard has handed play to the plain perceptron.")
      .def_property_readonly("regret_bound", reading<Learner>([](const Learner& learner) {
                               return natively([&] { return learner.regret_bound(); });
                             }),
                             "The total regret so far is at most this, per unit length of the true "
                             "cost. None once the "
                             "expert has contradicted itself.")
      .def("certify", certify_with<Learner>, py::arg("problem"),
           "The action under `cost`, and how wrong it can be.");
}

py::array cone_axis(const Model& model) { return from_vector(model.cost()); }

void bind_ellipsoidal_cones(py::module_& module) {
  using Self = EllipsoidalCones;
  learner_class<Self>(
      module, "EllipsoidalCones",
      "The paper's Algorithm 2, for a pointed prior. `epsilon` is `dim / horizon` by "
      "default. With `stay_in_prior`, the cost that is played satisfies the prior.")
      .def(py::init([](const py::object& dim, const py::object& prior, const py::object& horizon,
                       const py::object& epsilon, bool stay_in_prior) {
             const std::optional<Prior> known = to_prior(prior);
             if (!known) throw InputError("EllipsoidalCones needs a pointed prior, not None");
             return make_learner<Self>(
                 dim, *known,
                 Self::Options{to_optional_index(horizon, "horizon"),
                               to_optional_number(epsilon, "epsilon"), stay_in_prior});
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior"), py::arg("horizon") = py::none(),
           py::arg("epsilon") = py::none(), py::arg("stay_in_prior") = false)
      .def_property_readonly("cone", reading<Self>([](const Self& self) { return self.cone(); }),
                             "A copy of the cone that holds the true cost.")
      .def_property_readonly(
          "axis", reading<Self>([](const Self& self) { return from_vector(self.cone().axis()); }),
          "The cone's axis.")
      .def_property_readonly(
          "W", reading<Self>([](const Self& self) { return from_vector(self.cone().w()); }),
          "The cone's squared half-widths, ascending.")
      .def_property_readonly(
          "U", reading<Self>([](const Self& self) { return from_matrix(self.cone().u()); }),
          "The cone's axes, as columns.")
      .def_property_readonly("basis", reading<Self>([](const Self& self) {
                               return from_matrix(Matrix::Identity(self.dim(), self.dim()));
                             }),
                             "The identity: this cone lives in the whole space.")
      .def_property_readonly("angle",
                             reading<Self>([](const Self& self) { return self.cone().angle(); }),
                             "The cone's uncertainty angle.")
      .def_property_readonly("epsilon", reading<Self>(&Self::epsilon), "That of the next period.");
}

void bind_projected_cones(py::module_& module) {
  using Self = ProjectedCones;
  learner_class<Self>(module, "ProjectedCones",
                      "The paper's Algorithm 4, which needs no prior. By default `epsilon` is "
                      "`dim / horizon`, and `eta` is `epsilon / (2 dim)`.")
      .def(py::init([](const py::object& dim, const py::object& horizon, const py::object& epsilon,
                       const py::object& eta) {
             return make_learner<Self>(dim, Self::Options{to_optional_index(horizon, "horizon"),
                                                          to_optional_number(epsilon, "epsilon"),
                                                          to_optional_number(eta, "eta")});
           }),
           py::arg("dim"), py::kw_only(), py::arg("horizon") = py::none(),
           py::arg("epsilon") = py::none(), py::arg("eta") = py::none())
      .def_property_readonly(
          "cone", reading<Self>([](const Self& self) {
            return self.cone() != nullptr ? std::optional(*self.cone()) : std::nullopt;
          }),
          "A copy of the cone, in the coordinates of `basis`; None before the first mistake.")
      .def_property_readonly("axis", reading<Self>(cone_axis),
                             "The cone's axis, in the whole space.")
      .def_property_readonly(
          "W", reading<Self>([](const Self& self) {
            return from_vector(self.cone() != nullptr ? Vector(self.cone()->w()) : Vector());
          }),
          "The cone's squared half-widths, ascending.")
      .def_property_readonly(
          "U", reading<Self>([](const Self& self) {
            return from_matrix(self.cone() != nullptr ? self.cone()->u() : Matrix());
          }),
          "The cone's axes, as columns, in the coordinates of `basis`.")
      .def_property_readonly(
          "basis", reading<Self>([](const Self& self) { return from_matrix(self.basis()); }),
          "The paper's B: orthonormal rows that span the subspace.")
      .def_property_readonly("angle", reading<Self>([](const Self& self) {
                               return self.cone() != nullptr ? self.cone()->angle() : detail::kPi;
                             }),
                             "The cone's uncertainty angle; pi before the first mistake.")
      .def_property_readonly("epsilon", reading<Self>(&Self::epsilon), "That of the next period.")
      .def_property_readonly("eta", reading<Self>(&Self::eta), "That of the next period.");
}

template <class Class>
void bind_first_order(py::module_& module, const char* name, const char* doc) {
  learner_class<Class>(module, name, doc)
      .def(py::init([](const py::object& dim, const py::object& prior, const py::object& horizon,
                       const py::object& step) {
             return make_learner<Class>(
                 dim,
                 typename Class::Options{to_prior(prior), to_optional_index(horizon, "horizon"),
                                         to_optional_number(step, "step")});
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("horizon") = py::none(), py::arg("step") = py::none())
      .def_property_readonly("step", reading<Class>(&Class::step), "That of the next period.");
}

void bind_baselines(py::module_& module) {
  learner_class<GreedyCircumcenter>(
      module, "GreedyCircumcenter",
      "Plays the circumcenter of all that its mistakes have shown. Its "
      "regret can be linear in the horizon (Theorem 2).")
      .def(py::init(&make_with_prior<GreedyCircumcenter>), py::arg("dim"), py::kw_only(),
           py::arg("prior") = py::none())
      .def_property_readonly("angle", reading<GreedyCircumcenter>(&GreedyCircumcenter::angle),
                             "No cost that is left is further from `cost`.");
  learner_class<SecondOrderPerceptron>(
      module, "SecondOrderPerceptron",
      "CoRectron (Sakaue, arXiv 2603.20826). `regularization` is its lambda. With `normalize`, "
      "differences are scaled to unit length.")
      .def(py::init([](const py::object& dim, const py::object& prior,
                       const py::object& regularization, bool normalize) {
             return make_learner<SecondOrderPerceptron>(
                 dim, SecondOrderPerceptron::Options{
                          to_prior(prior), to_number(regularization, "regularization"), normalize});
           }),
           py::arg("dim"), py::kw_only(), py::arg("prior") = py::none(),
           py::arg("regularization") = 1.0, py::arg("normalize") = true);
  bind_first_order<GradientDescent>(
      module, "GradientDescent",
      "Online gradient descent: on the simplex if the prior gives every sign, and otherwise on the "
      "unit ball. `step` is `1 / (dim sqrt(horizon))` by default.");
  bind_first_order<ExponentialWeights>(
      module, "ExponentialWeights",
      "Exponential weights on the simplex. The prior must give every sign, and is non-negative by "
      "default. `step` is `sqrt(ln(dim) / horizon)` by default.");
}

}  // namespace

void bind_online(py::module_& module) {
  bind_base(module);
  bind_learner(module);
  bind_ellipsoidal_cones(module);
  bind_projected_cones(module);
  bind_baselines(module);
}

}  // namespace cio::python
