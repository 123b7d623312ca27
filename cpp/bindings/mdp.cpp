#include "cio/problems/mdp.hpp"

#include <pybind11/stl.h>

#include <utility>

#include "convert.hpp"
#include "native_bridge.hpp"
#include "problems/episodes.hpp"
#include "support/checks.hpp"

namespace cio::python {
namespace {

py::object from_shapes(const char* name) { return from_python("cio._problems.mdp_shapes", name); }

Mdp make_mdp(const py::object& transitions, const py::object& features, const py::object& start,
             const py::object& discount) {
  const py::tuple rows = from_shapes("as_rows")(transitions, features);
  const py::object steps = rows[0];
  Matrix values = to_matrix(py::object(rows[1]), "features");
  Vector first = to_vector(start, "start");
  const double factor = to_number(discount, "discount");
  if (is_sparse(steps)) {
    return Mdp::from_sparse(to_sparse_matrix(steps, "transitions"), std::move(values),
                            std::move(first), factor);
  }
  return {to_matrix(steps, "transitions"), std::move(values), std::move(first), factor};
}

struct BoundMdp final : NativeBridge<BoundMdp, Mdp> {
  BoundMdp(Mdp mdp, bool sparse) : NativeBridge(std::move(mdp)), was_sparse(sparse) {}

  [[nodiscard]] bool are_episodes(const py::handle& action) const {
    return from_shapes("are_episodes")(action, problem().states(), problem().actions())
        .cast<bool>();
  }
  [[nodiscard]] std::vector<Trajectory> to_trajectories(const py::handle& lists) const {
    std::vector<Trajectory> trajectories;
    for (const py::handle steps : lists) {
      Trajectory& trajectory = trajectories.emplace_back();
      for (const py::handle step : steps) {
        const std::vector<Index> pair = to_indices(step, "a step (state, action)");
        detail::check_size(static_cast<Index>(pair.size()), 2, "a step (state, action)");
        trajectory.emplace_back(pair[0], pair[1]);
      }
    }
    detail::check_steps(problem(), trajectories);
    return trajectories;
  }
  [[nodiscard]] Matrix from_policy(const py::handle& policy) const {
    if (to_array(policy, "policy").ndim() == 2)
      return problem().from_policy(to_matrix(policy, "policy"));
    return problem().from_policy(to_indices(policy, "policy"));
  }
  [[nodiscard]] Matrix read(const py::handle& action) const {
    const Mdp& mdp = problem();
    if (are_episodes(action)) return mdp.from_trajectories(to_trajectories(action));
    const Array values = to_array(action, "action");
    const bool is_flat =
        values.ndim() == 1 && mdp.actions() > 1 && values.size() == mdp.step_features().rows();
    if (values.ndim() < 2 && !is_flat) return from_policy(values);
    Matrix table = is_flat ? Eigen::Map<const Matrix>(values.data(), mdp.states(), mdp.actions())
                           : to_matrix(values, "action");
    if (mdp.is_frequencies(table) || !table.rowwise().sum().isOnes(1e-6)) return table;
    return mdp.from_policy(table);
  }
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    if (!are_episodes(action)) return NativeBridge::shown(action);
    const auto episodes =
        std::make_shared<const detail::Episodes>(problem(), to_trajectories(action));
    return {episodes->expert_features(), false, episodes};
  }
  static py::object write(const Matrix& frequencies) { return from_matrix(frequencies); }

  bool was_sparse;  // so SciPy is there to pickle it with
};

}  // namespace

void bind_mdp(py::module_& module) {
  problem_class<BoundMdp>(module, "Mdp", R"(A Markov decision process, solved exactly.

An action is a (states, actions) array of expected discounted counts. An expert's may also be a policy,
or a list of episodes, each a list of (state, action) pairs, which may stop early and miss states.

Args:
    transitions: The next state's probabilities, in the shape (states, actions, states) or (states *
        actions, states), dense or sparse; or a list with a sparse matrix per action. A row of zeros
        is an action that the state lacks.
    features: In the shape (states, actions, dim), or (states, dim) for all actions alike.
    start: The first state's probabilities.
    discount: From 0 to 1. One needs end states, which no action leaves and whose features are zero.

Example:
    >>> moves = np.eye(2)[[[0, 1], [1, 1]]]  # in state 0, wait or pay to leave
    >>> steps = [[[1, 0], [0, 1]], [[0, 0], [0, 0]]]
    >>> cio.Mdp(moves, steps, start=[1, 0], discount=0.9).policy([1, 5])[0]
    1)")
      .def(py::init([](const py::object& transitions, const py::object& features,
                       const py::object& start, const py::object& discount) {
             return std::make_shared<BoundMdp>(make_mdp(transitions, features, start, discount),
                                               from_shapes("has_sparse")(transitions).cast<bool>());
           }),
           py::arg("transitions"), py::arg("features"), py::arg("start"), py::arg("discount"))
      .def(
          "policy",
          [](const BoundMdp& self, const py::object& cost) {
            const Vector values = to_vector(cost, "cost");
            return natively([&] { return self.problem().policy(values); });
          },
          py::arg("cost"), "The optimal action in each state under `cost`.")
      .def(
          "from_policy",
          [](const BoundMdp& self, const py::object& policy) {
            return from_matrix(self.from_policy(policy));
          },
          py::arg("policy"),
          "The frequencies of a `policy`: an action per state, or a row of probabilities per "
          "state.")
      .def(
          "from_trajectories",
          [](const BoundMdp& self, const py::object& trajectories) {
            return from_matrix(
                self.problem().from_trajectories(self.to_trajectories(trajectories)));
          },
          py::arg("trajectories"),
          "The frequencies of the policy that the `trajectories` show, with all actions alike in a "
          "state that they miss. To learn, give the trajectories themselves to `fit` or `observe`.")
      .def("__reduce__", [](const py::object& self) {
        const auto& bound = self.cast<const BoundMdp&>();
        const Mdp& mdp = bound.problem();
        const SparseMatrix& steps = mdp.sparse_transitions();
        const py::object rows =
            bound.was_sparse ? from_sparse_matrix(steps) : py::object(from_matrix(Matrix(steps)));
        return reduction(self, py::make_tuple(rows, from_matrix(mdp.step_features()),
                                              from_vector(mdp.start()), mdp.discount()));
      });
}

}  // namespace cio::python
