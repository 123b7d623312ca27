#include "cio/online/ellipsoidal_cones.hpp"
#include "cio/online/projected_cones.hpp"
#include "learner_class.hpp"

namespace cio::python {
namespace {

py::array cone_axis(const Model& model) { return from_vector(model.cost()); }

void bind_ellipsoidal_cones(py::module_& module) {
  using Self = EllipsoidalCones;
  learner_class<Self>(
      module, "EllipsoidalCones",
      R"(The paper's Algorithm 2: it plays the axis of an ellipsoidal cone that holds the true weights.

Args:
    dim: The number of features.
    prior: It must be pointed: within less than a right angle of some axis.
    horizon: The number of periods, if it is known.
    epsilon: Mistakes below this teach nothing. It is `dim / horizon` by default.
    stay_in_prior: The weights that are played satisfy the prior.)")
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
                             "A copy of the cone that holds the true weights.")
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
  learner_class<Self>(
      module, "ProjectedCones",
      R"(The paper's Algorithm 4, which needs no prior: it keeps such a cone in the span of its mistakes.

Args:
    dim: The number of features.
    horizon: The number of periods, if it is known.
    epsilon: Mistakes below this teach nothing. It is `dim / horizon` by default.
    eta: A mistake further than this from the span extends it. It is `epsilon / (2 dim)` by default.)")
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

[[maybe_unused]] const bool kHasEllipsoidalCones = on_import(bind_ellipsoidal_cones);
[[maybe_unused]] const bool kHasProjectedCones = on_import(bind_projected_cones);

}  // namespace
}  // namespace cio::python
