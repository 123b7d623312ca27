#include "cio/problems/network.hpp"

#include <pybind11/stl.h>

#include <optional>
#include <utility>

#include "convert.hpp"
#include "native_bridge.hpp"
#include "problems/node_route.hpp"

namespace cio::python {
namespace {

// `network` is the Python layer's, which knows the nodes' labels.
struct BoundPath final : NativeBridge<BoundPath, Path> {
  BoundPath(py::object owner, py::object from, py::object to)
      : NativeBridge(path_in(owner, py::make_tuple(from, to))),
        network(std::move(owner)),
        source(std::move(from)),
        target(std::move(to)) {}

  static Path path_in(const py::object& owner, const py::tuple& ends) {
    const std::vector<Index> nodes = to_indices(owner.attr("_numbers")(ends), "a node");
    return owner.attr("_graph").cast<const Network&>().path(nodes[0], nodes[1]);
  }
  static py::object route_type() { return from_python("cio._results", "Route"); }
  static py::object write(const Route& route) { return route_type()(route); }

  [[nodiscard]] std::vector<Index> numbers(const py::handle& nodes) const {
    return to_indices(network.attr("_numbers")(nodes), "route");
  }
  [[nodiscard]] py::handle named_by() const override { return network; }

  [[nodiscard]] Route read(const py::handle& action) const {
    const py::object steps = listed(action);
    std::optional<Route> route = as_edges(steps);
    return route ? *std::move(route) : problem().from_nodes(numbers(steps));
  }
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    const py::object steps = listed(action);
    if (const std::optional<Route> route = as_edges(steps)) return shown_by(*route);
    const Route whole = detail::any_reading(problem(), numbers(steps));
    Shown read = shown_by(whole);
    const Route direct = problem().without_waste(whole).value_or(whole);
    if (detail::passes_parallels(problem(), direct)) {
      read.parts = {};
      read.stand_in = std::make_shared<const detail::NodeRoute>(problem(), direct);
    }
    return read;
  }

  py::object network, source, target;

 private:
  // An iterator can be read only once.
  static py::object listed(const py::handle& action) {
    const auto steps = py::reinterpret_borrow<py::object>(action);
    return py::isinstance<py::iterator>(steps) ? py::object(py::list(steps)) : steps;
  }

  // Whole numbers are edges if they are a route, or do not start at the source. Empty for nodes.
  [[nodiscard]] std::optional<Route> as_edges(const py::object& steps) const {
    if (py::isinstance(steps, from_python("cio._results", "Nodes"))) return {};
    Route route;
    try {
      route = to_indices(steps, "route");
    } catch (const InputError&) {
      const py::object edges = network.attr("_named_edges")(steps);
      return edges.is_none() ? std::nullopt : std::optional(to_indices(edges, "route"));
    }
    if (route.empty() || !source.equal(py::int_(route[0])) || py::isinstance(steps, route_type())) {
      return route;
    }
    if (!problem().is_route(route)) return {};
    if (has_other_reading(steps, route)) {
      throw InputError(
          "the route could be edge indices or nodes; say which, by path.from_edges(route) or "
          "path.from_nodes(route)");
    }
    return route;
  }

  [[nodiscard]] bool has_other_reading(const py::object& steps, const Route& route) const {
    if (!target.equal(py::int_(route.back()))) return false;
    try {
      return detail::any_reading(problem(), numbers(steps)) != route;
    } catch (const InputError&) {
      return false;
    } catch (const py::error_already_set& error) {
      if (!error.matches(from_python("cio", "InputError"))) throw;
      return false;
    }
  }
};

Network make_network(const py::object& tails, const py::object& heads, const py::object& features,
                     const py::object& names) {
  const std::vector<Index> from = to_indices(tails, "tails");
  const std::vector<Index> to = to_indices(heads, "heads");
  if (is_sparse(features)) {
    return Network::from_sparse(from, to, to_sparse_matrix(features, "features"),
                                to_texts(names, "names"));
  }
  return {from, to, to_matrix(features, "features"), to_texts(names, "names")};
}

}  // namespace

void bind_network(py::module_& module) {
  py::class_<Network>(module, "Graph")
      .def(py::init(&make_network), py::arg("tails"), py::arg("heads"), py::arg("features"),
           py::arg("names"))
      .def_property_readonly("dim", &Network::dim)
      .def_property_readonly("terms", &Network::terms)
      .def(
          "with_edge_terms",
          [](const Network& self, const py::object& groups) {
            return self.with_edge_terms(to_indices(groups, "groups"));
          },
          py::arg("groups"))
      .def(
          "with_no_through",
          [](const Network& self, const py::object& nodes) {
            return self.with_no_through(to_indices(nodes, "no_through"));
          },
          py::arg("nodes"))
      .def(
          "lengths",
          [](const Network& self, const py::object& cost) {
            return from_vector(self.lengths(to_vector(cost, "cost")));
          },
          py::arg("cost"));
  problem_class<BoundPath>(module, "Path",
                           R"(The shortest path between two nodes. `Network.path` makes one.

An action is a list of edge indices. An expert's may also be a list of nodes, or of edges as
(tail, head) or (tail, head, key).

Args:
    network: The `Network`, whose graph it shares.
    source: The node at which it starts.
    target: The node at which it ends.)")
      .def(py::init<py::object, py::object, py::object>(), py::arg("network"), py::arg("source"),
           py::arg("target"))
      .def_readonly("network", &BoundPath::network, "The network that the path is in.")
      .def_readonly("source", &BoundPath::source, "The first node.")
      .def_readonly("target", &BoundPath::target, "The last node.")
      .def(
          "from_edges",
          [](const BoundPath& self, const py::object& edges) {
            return BoundPath::write(self.read(BoundPath::write(to_indices(edges, "edges"))));
          },
          py::arg("edges"),
          "The route along the `edges` with these indices, which no call takes for nodes.")
      .def(
          "from_nodes",
          [](const BoundPath& self, const py::object& nodes, const py::object& cost) {
            const std::vector<Index> numbers = self.numbers(nodes);
            if (cost.is_none()) return BoundPath::write(self.problem().from_nodes(numbers));
            return BoundPath::write(
                self.problem().from_nodes_under(numbers, to_vector(cost, "cost")));
          },
          py::arg("nodes"), py::arg("cost") = py::none(),
          "The edge indices of the route through `nodes`, which include both ends. Of parallel "
          "edges it takes the shortest under `cost`, or without that one that is least in every "
          "feature.")
      .def(
          "_edges", [](const BoundPath& self, const py::object& route) { return self.read(route); },
          py::arg("route"))
      .def(
          "nodes",
          [](const BoundPath& self, const py::object& route) {
            return self.network.attr("_labels_of")(self.problem().nodes(self.read(route)));
          },
          py::arg("route"), "The nodes that `route` visits, both ends included.")
      .def("__reduce__", [](const py::object& self) {
        const auto& path = self.cast<const BoundPath&>();
        return reduction(self, py::make_tuple(path.network, path.source, path.target));
      });
}

}  // namespace cio::python
