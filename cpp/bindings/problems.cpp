#include <pybind11/stl.h>

#include <utility>

#include "cio/problems/choice.hpp"
#include "cio/problems/knapsack.hpp"
#include "convert.hpp"
#include "items.hpp"
#include "native_bridge.hpp"
#include "support/checks.hpp"

namespace cio::python {
namespace {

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

void bind_choice(py::module_& module) {
  problem_class<BoundChoice>(
      module, "Choice",
      R"(A choice among listed alternatives. An action is a row index; of tied rows the first is taken.

Args:
    features: A row per alternative, dense or sparse.
    names: A name per alternative.

Example:
    >>> tickets = cio.Choice([[120, 1.5], [45, 4.0]])  # dollars, hours
    >>> tickets.solve([1, 50])
    0)")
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
  problem_class<BoundKnapsack>(
      module, "Knapsack",
      R"(Items under a capacity, solved exactly. An action holds the share of each item that is taken.

Args:
    weights: How much of the capacity each item needs.
    capacity: The most that may be taken.
    features: A row per item; by default each item is a feature. Valuable items have a negative cost.
    fractional: A part of an item may be taken.

Example:
    >>> cio.Knapsack([3, 2, 2], 4).solve([-5, -3, -3]).tolist()
    [0.0, 1.0, 1.0])")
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
  bind_items(module);
  bind_network(module);
  bind_mdp(module);
}

}  // namespace cio::python
