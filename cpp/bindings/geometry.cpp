#include <limits>

#include "cio/geometry/circumcenter.hpp"
#include "cio/geometry/ellipsoidal_cone.hpp"
#include "convert.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "native_call.hpp"
#include "support/checks.hpp"

namespace cio::python {
namespace {

// NaN stands for None, so the user's own is refused.
Vector to_spread(const py::object& spread, Index dim) {
  constexpr double kLearned = std::numeric_limits<double>::quiet_NaN();
  if (spread.is_none()) return Vector::Constant(dim, kLearned);
  py::object numbers = spread;
  std::vector<Index> learned;
  const py::array array = py::array::ensure(spread);
  if (array && array.ndim() == 1 && array.dtype().kind() == 'O') {
    const py::list items = array.attr("tolist")();
    for (std::size_t j = 0; j < items.size(); ++j) {
      if (!items[j].is_none()) continue;
      items[j] = 0;
      learned.push_back(static_cast<Index>(j));
    }
    numbers = items;
  }
  const bool is_one = !is_sparse(spread) && to_array(numbers, "spread").ndim() == 0;
  Vector values = is_one ? Vector(Vector::Constant(dim, to_number(numbers, "spread")))
                         : to_vector(numbers, "spread");
  detail::check_vector(values, dim, "spread");
  for (const Index j : learned) values[j] = kLearned;
  return values;
}

// Whoever takes the prior checks the labels of its `source` against the features'.
py::object labelled(Prior prior, const py::object& source, const py::object& within = py::none()) {
  py::object result = py::cast(std::move(prior));
  from_python("cio._labels", "remember")(result, source, within);
  return result;
}

py::object prior_around(const py::object& weights, const py::object& spread,
                        const py::object& within, const py::object& names,
                        const py::object& factor) {
  const py::list order = from_python("cio._labels", "labels_of")(weights);
  const py::object listed = from_python("cio._labels", "listed");
  const Vector center = to_vector(listed(weights, order, "cost"), "cost");
  Vector spreads = to_spread(in_order(listed(spread, order, "spread"), order), center.size());
  const py::object known = from_python("cio._labels", "positions_of")(names, order);
  if (!known.is_none()) {
    if (const py::array array = py::array::ensure(known); array && array.dtype().kind() == 'b') {
      throw WrongType("known must list positions, not a flag for each feature");
    }
    for (const Index j : to_indices(known, "known")) {
      detail::check_range(static_cast<double>(j), 0, static_cast<double>(center.size() - 1),
                          "a position in known");
      spreads[j] = 0;
    }
  }
  return labelled(
      Prior::around(center, spreads, to_prior(within), to_optional_number(factor, "factor")),
      weights, within);
}

void bind_prior(py::module_& module) {
  published(
      py::class_<Prior>(
          module, "Prior",
          R"(What is known about the weights in advance: a convex cone that holds them, and perhaps their likely values.

Its static methods make one.

Example:
    >>> prior = cio.Prior.signs([1, -1, 0])  # a price, a comfort, and one that may be either
    >>> prior.contains([2, -1, -5]), prior.contains([-2, -1, 5])
    (True, False))"))
      .def_static(
          "nonnegative",
          [](const py::object& dim) { return Prior::nonnegative(to_index(dim, "dim")); },
          py::arg("dim"), "None of the `dim` weights is negative.")
      .def_static(
          "nonpositive",
          [](const py::object& dim) { return Prior::nonpositive(to_index(dim, "dim")); },
          py::arg("dim"), "None of the `dim` weights is positive.")
      .def_static(
          "signs",
          [](const py::object& signs) {
            return labelled(Prior::signs(to_vector(signs, "signs")), signs);
          },
          py::arg("signs"),
          "`signs` has 1 for a weight that is not negative, -1 for one that is not positive, and 0 "
          "for a free one.")
      .def_static(
          "inequalities",
          [](const py::object& a) {
            const Matrix rows = to_matrix(a, "A");
            return labelled(natively([&] { return Prior::inequalities(rows); }), a);
          },
          py::arg("A"), "The weights whose product with each row of `A` is not negative.")
      .def_static(
          "cone",
          [](const py::object& axis, const py::object& angle) {
            return labelled(Prior::cone(to_vector(axis, "axis"), to_number(angle, "angle")), axis);
          },
          py::arg("axis"), py::arg("angle"), "The weights within `angle` (radians) of `axis`.")
      .def_static("around", prior_around, py::arg("cost"), py::arg("spread") = py::none(),
                  py::kw_only(), py::arg("within") = py::none(), py::arg("known") = py::none(),
                  py::arg("factor") = py::none(),
                  "Near the weights `cost`, such as those in use, which may be a mapping by name. "
                  "The learned weights come back in their units. With a `factor`, each weight "
                  "keeps its sign and is within about that factor. Otherwise `spread` is a "
                  "weight's standard deviation, as one number or one per feature: 0 makes the "
                  "weight known, and None learns it. `known` lists the positions or names of known "
                  "weights. `within` is another prior that the weights satisfy; if it fixes every "
                  "sign, and there is no spread and no zero, the factor is 3.")
      .def_property_readonly("dim", &Prior::dim, "The number of features.")
      .def(
          "contains",
          [](const Prior& self, const py::object& cost) {
            return self.contains(to_vector(cost, "cost"));
          },
          py::arg("cost"), "Whether `cost` satisfies the prior, up to 1e-9 of its length.")
      .def(
          "project",
          [](const Prior& self, const py::object& cost) {
            return from_vector(self.project(to_vector(cost, "cost")));
          },
          py::arg("cost"), "The weights nearest to `cost` that satisfy the prior.")
      .def(py::pickle(
          [](const Prior& self) {
            return py::make_tuple(self.dim(), PriorGeometry(self).state().dump());
          },
          [](const py::tuple& state) {
            return PriorGeometry::restore(detail::Json::parse(state[1].cast<std::string>()),
                                          state[0].cast<Index>());
          }));
}

void bind_cone(py::module_& module) {
  published(
      py::class_<EllipsoidalCone>(
          module, "EllipsoidalCone",
          R"(The paper's E(W, U): the c for which y = U'c has y[0] >= 0 and sum(y[1:]**2 / W) <= y[0]**2.

A cone does not change.

Args:
    U: Orthonormal columns, of which the first is the axis.
    W: The squared half-widths, ascending.)"))
      .def(py::init([](const py::object& u, const py::object& w) {
             return EllipsoidalCone(to_matrix(u, "U"), to_vector(w, "W"));
           }),
           py::arg("U"), py::arg("W"))
      .def_property_readonly(
          "axis", [](const EllipsoidalCone& self) { return from_vector(self.axis()); },
          "The circumcenter: the first column of `U`.")
      .def_property_readonly(
          "U", [](const EllipsoidalCone& self) { return from_matrix(self.u()); }, "Orthonormal.")
      .def_property_readonly(
          "W", [](const EllipsoidalCone& self) { return from_vector(self.w()); },
          "The squared half-widths, ascending.")
      .def_property_readonly("angle", &EllipsoidalCone::angle, "The uncertainty angle, in radians.")
      .def(
          "contains",
          [](const EllipsoidalCone& self, const py::object& cost) {
            return self.contains(to_vector(cost, "cost"));
          },
          py::arg("cost"), "Whether `cost` is in the cone.")
      .def(
          "cut",
          [](EllipsoidalCone cone, const py::object& delta, const py::object& margin) {
            const Vector normal = to_vector(delta, "delta");
            const double depth = to_number(margin, "margin");
            natively([&] { return cone.cut(normal, depth); });
            return cone;
          },
          py::arg("delta"), py::arg("margin") = 0.0,
          R"(ConeUpdate, the paper's Algorithm 1: a smaller cone that holds this one's side of a cut.

That side has t @ y[1:] >= -margin * y[0], where t = (U'delta)[1:].

Args:
    delta: The cut's normal.
    margin: How shallow the cut is. One that is too shallow to help gives the same cone.)")
      .def("__reduce__", [](const py::object& self) {
        return py::make_tuple(py::type::of(self), py::make_tuple(self.attr("U"), self.attr("W")));
      });
}

}  // namespace

void bind_geometry(py::module_& module) {
  bind_prior(module);
  bind_cone(module);
  module.def(
      "circumcenter",
      [](const py::object& a, const py::object& budget) {
        const Matrix rows = to_matrix(a, "A");
        const double work = to_optional_number(budget, "budget").value_or(kDefaultBudget);
        const Circumcenter cap = natively([&] { return circumcenter(rows, work); });
        return from_python("cio._results", "Circumcenter")(from_vector(cap.axis), cap.lower,
                                                           cap.upper, cap.exact);
      },
      py::arg("A"), py::kw_only(), py::arg("budget") = py::none(),
      R"(The circumcenter and uncertainty angle of a cone: exact if the budget allows, else a sound enclosure.

Args:
    A: The cone is `A @ c >= 0`.
    budget: Arithmetic operations, roughly. The default of 6e9 takes a few seconds at most.

Example:
    >>> round(math.degrees(cio.circumcenter(np.eye(2)).upper))
    45)");
  module.def(
      "worst_case_regret",
      [](const py::object& cost, const py::object& true_cost) {
        if (true_cost.is_none()) return worst_case_regret(to_number(cost, "angle"));
        return worst_case_regret(to_vector(cost, "cost"), to_vector(true_cost, "true_cost"));
      },
      py::arg("cost"), py::arg("true_cost") = py::none(),
      "Lemma 1: the worst regret of playing `cost`, over all problems of diameter one, per unit "
      "length of `true_cost`. A single number stands for the angle between the two.");
}

}  // namespace cio::python
