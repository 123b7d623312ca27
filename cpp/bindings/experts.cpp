#include <pybind11/stl.h>

#include "convert.hpp"
#include "estimate.hpp"

namespace cio::python {
namespace {

py::object experts_of(const Estimate& estimate) {
  return from_python("cio._experts", "labels_of")(estimate.experts(), estimate.numbered_experts());
}

std::unique_ptr<BoundEstimate> expert_of(const BoundEstimate& self, const py::object& name) {
  const std::string text =
      to_texts(py::make_tuple(from_python("cio._experts", "name_of")(name)), "name").front();
  const BoundModel::Turn turn(self, false);
  auto own = std::make_unique<BoundEstimate>(self.as<Estimate>().expert(text));
  own->order = self.order.attr("copy")();
  own->kept = self.kept;  // a stranger's estimate still asks the solvers
  return own;
}

py::object spread_of(const Estimate& estimate) {
  const std::optional<Vector> spread = estimate.spread();
  if (!spread) return py::none();
  return from_vector(*spread);
}

}  // namespace

void bind_experts(EstimateClass& type) {
  type.def_property_readonly("experts", reading<Estimate>(experts_of),
                             "The experts that the log named, each once. If there are any, this "
                             "estimate is the population's.")
      .def("expert", expert_of, py::arg("name"),
           "The own estimate of the expert `name`; the population's for a stranger. Its `worst` "
           "counts that expert's observations.")
      .def_property_readonly("spread", reading<Estimate>(spread_of),
                             "The standard deviation of each coefficient between the experts; None "
                             "if the log did not name them.");
}

}  // namespace cio::python
