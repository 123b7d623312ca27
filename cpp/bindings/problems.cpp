#include <pybind11/stl.h>

#include <utility>

#include "cio/problems/choice.hpp"
#include "cio/problems/knapsack.hpp"
#include "cio/problems/mdp.hpp"
#include "convert.hpp"
#include "native_bridge.hpp"
#include "support/checks.hpp"

namespace cio::python {
namespace {

using detail::message;

Choice make_choice(const py::object& features) {
  if (is_sparse(features)) return Choice::from_sparse(to_sparse_matrix(features, "features"));
  return Choice(to_matrix(features, "features"));
}

struct BoundChoice final : NativeBridge<BoundChoice, Choice> {
  BoundChoice(const py::object& features, const py::object& given)
      : NativeBridge(make_choice(features)), names(to_texts(given, "names")) {
    if (!py::isinstance<py::array>(features) && py::hasattr(features, "columns")) {
      columns = from_python("cio._labels", "labels_of")(features);
    }
    if (given.is_none()) return;
    detail::check_size(static_cast<Index>(names.size()), problem().size(), "names");
  }
  static Index read(const py::handle& action) { return to_index(action, "action (a row index)"); }
  static py::object write(Index action) { return py::int_(action); }
  [[nodiscard]] py::object listed_names() const { return none_if_empty(names); }
  [[nodiscard]] py::handle labels() const override { return columns; }

  std::vector<std::string> names;
  py::object columns;
};

struct BoundKnapsack final : NativeBridge<BoundKnapsack, Knapsack> {
  explicit BoundKnapsack(Knapsack knapsack) : NativeBridge(std::move(knapsack)) {}
  static Vector read(const py::handle& action) { return to_vector(action, "action"); }
  static py::object write(const Vector& action) { return from_vector(action); }
};

Matrix state_action_rows(const Array& values) {
  return Eigen::Map<const Matrix>(values.data(), values.shape(0) * values.shape(1),
                                  values.shape(2));
}

Mdp make_mdp(const py::object& transitions, const py::object& features, const py::object& start,
             const py::object& discount) {
  const Array steps = to_array(transitions, "transitions");
  if (steps.ndim() != 3 || steps.shape(0) != steps.shape(2)) {
    throw InputError("transitions must have the shape (states, actions, states), got " +
                     shape_text(steps));
  }
  const Array values = to_array(features, "features");
  if (values.ndim() != 3 || values.shape(0) != steps.shape(0) ||
      values.shape(1) != steps.shape(1)) {
    throw InputError(message("features must have the shape (", steps.shape(0), ", ", steps.shape(1),
                             ", dim), got ", shape_text(values)));
  }
  return {state_action_rows(steps), state_action_rows(values), to_vector(start, "start"),
          to_number(discount, "discount")};
}

std::vector<Trajectory> to_trajectories(const py::handle& lists) {
  std::vector<Trajectory> trajectories;
  for (const py::handle steps : lists) {
    Trajectory& trajectory = trajectories.emplace_back();
    for (const py::handle step : steps) {
      const std::vector<Index> pair = to_indices(step, "a step (state, action)");
      detail::check_size(static_cast<Index>(pair.size()), 2, "a step (state, action)");
      trajectory.emplace_back(pair[0], pair[1]);
    }
  }
  return trajectories;
}

// How deeply sequences are nested along their first items.
int depth_of(py::object value) {
  int depth = 0;
  for (; depth < 4 && !py::isinstance<py::str>(value) && py::len_hint(value) > 0; ++depth) {
    value = py::reinterpret_borrow<py::object>(*py::iter(value));
  }
  return depth;
}

struct BoundMdp final : NativeBridge<BoundMdp, Mdp> {
  explicit BoundMdp(Mdp mdp) : NativeBridge(std::move(mdp)) {}

  [[nodiscard]] Matrix from_policy(const py::handle& policy) const {
    if (to_array(policy, "policy").ndim() == 2)
      return problem().from_policy(to_matrix(policy, "policy"));
    return problem().from_policy(to_indices(policy, "policy"));
  }
  [[nodiscard]] Matrix read(const py::handle& action) const {
    const Mdp& mdp = problem();
    if (depth_of(py::reinterpret_borrow<py::object>(action)) == 3) {
      return mdp.from_trajectories(to_trajectories(action));
    }
    const Array values = to_array(action, "action");
    const bool is_flat =
        values.ndim() == 1 && mdp.actions() > 1 && values.size() == mdp.transitions().rows();
    if (values.ndim() < 2 && !is_flat) return from_policy(values);
    Matrix table = is_flat ? Eigen::Map<const Matrix>(values.data(), mdp.states(), mdp.actions())
                           : to_matrix(values, "action");
    if (mdp.is_frequencies(table) || !table.rowwise().sum().isOnes(1e-6)) return table;
    return mdp.from_policy(table);
  }
  static py::object write(const Matrix& frequencies) { return from_matrix(frequencies); }
};

void bind_choice(py::module_& module) {
  problem_class<BoundChoice>(
      module, "Choice",
      "A choice among alternatives, with a row of `features` each. An action "
      "is a row index; of tied rows the first is taken.")
      .def(py::init<py::object, py::object>(), py::arg("features"), py::kw_only(),
           py::arg("names") = py::none())
      .def_property_readonly(
          "alternatives",
          [](const BoundChoice& self) { return from_matrix(*self.problem().alternatives()); },
          "A copy of the features, a row per alternative.")
      .def_property_readonly("names", &BoundChoice::listed_names,
                             "The alternatives' names, or None.")
      .def("__reduce__", [](const py::object& self) {
        const auto& choice = self.cast<const BoundChoice&>();
        const SparseMatrix* sparse = choice.problem().sparse_alternatives();
        const py::object rows = sparse != nullptr
                                    ? from_sparse_matrix(*sparse)
                                    : py::object(from_matrix(*choice.problem().alternatives()));
        return reduction(self, py::make_tuple(rows),
                         py::dict(py::arg("names") = choice.listed_names()));
      });
}

void bind_knapsack(py::module_& module) {
  problem_class<BoundKnapsack>(module, "Knapsack",
                               "Items under a capacity, solved exactly. An action holds the share "
                               "of each item that is taken. "
                               "`features` has a row per item, and is the identity by default. "
                               "Valuable items have a negative "
                               "cost.")
      .def(py::init([](const py::object& weights, const py::object& capacity,
                       const py::object& features, bool fractional) {
             std::optional<Matrix> rows;
             if (!features.is_none()) rows = to_matrix(features, "features");
             return std::make_shared<BoundKnapsack>(Knapsack(
                 to_vector(weights, "weights"), to_number(capacity, "capacity"), rows, fractional));
           }),
           py::arg("weights"), py::arg("capacity"), py::arg("features") = py::none(), py::kw_only(),
           py::arg("fractional") = false)
      .def("__reduce__", [](const py::object& self) {
        const Knapsack& knapsack = self.cast<const BoundKnapsack&>().problem();
        py::object rows = py::none();
        if (const auto& features = knapsack.item_features()) rows = from_matrix(*features);
        return reduction(self,
                         py::make_tuple(from_vector(knapsack.weights()), knapsack.capacity(), rows),
                         py::dict(py::arg("fractional") = knapsack.fractional()));
      });
}

void bind_mdp(py::module_& module) {
  problem_class<BoundMdp>(
      module, "Mdp",
      "A discounted Markov decision process, solved exactly. `transitions` has the shape (states, "
      "actions, states), and `features` (states, actions, dim). An action is a (states, actions) "
      "array "
      "of expected discounted counts. An expert's may also be a policy or a list of trajectories.")
      .def(py::init([](const py::object& transitions, const py::object& features,
                       const py::object& start, const py::object& discount) {
             return std::make_shared<BoundMdp>(make_mdp(transitions, features, start, discount));
           }),
           py::arg("transitions"), py::arg("features"), py::arg("start"), py::arg("discount"))
      .def(
          "policy",
          [](const BoundMdp& self, const py::object& cost) {
            const Vector values = to_vector(cost, "cost");
            return natively([&] { return self.problem().policy(values); });
          },
          py::arg("cost"), "The optimal action in each state.")
      .def(
          "from_policy",
          [](const BoundMdp& self, const py::object& policy) {
            return from_matrix(self.from_policy(policy));
          },
          py::arg("policy"),
          "The frequencies of an action per state, or of a row of probabilities per state.")
      .def(
          "from_trajectories",
          [](const BoundMdp& self, const py::object& trajectories) {
            return from_matrix(self.problem().from_trajectories(to_trajectories(trajectories)));
          },
          py::arg("trajectories"),
          "The frequencies of the policy that lists of (state, action) pairs show. In a state that "
          "they miss, all actions count alike.")
      .def("__reduce__", [](const py::object& self) {
        const Mdp& mdp = self.cast<const BoundMdp&>().problem();
        const auto cube = [&](const Matrix& rows) {
          return from_matrix(rows).reshape({mdp.states(), mdp.actions(), rows.cols()});
        };
        return reduction(self, py::make_tuple(cube(mdp.transitions()), cube(mdp.step_features()),
                                              from_vector(mdp.start()), mdp.discount()));
      });
}

}  // namespace

void bind_problems(py::module_& module) {
  py::class_<Bridge, std::shared_ptr<Bridge>>(module, "NativeProblem")
      .def(
          "solve",
          [](const Bridge& self, const py::object& cost) {
            return self.solve(to_vector(cost, "cost"));
          },
          py::arg("cost"), "An action that minimises `features(action) @ cost`.")
      .def(
          "features",
          [](const Bridge& self, const py::object& action) {
            return from_vector(self.features(action));
          },
          py::arg("action"), "The features of `action`, which must be one of this problem's.");
  bind_choice(module);
  bind_knapsack(module);
  bind_network(module);
  bind_mdp(module);
}

}  // namespace cio::python
