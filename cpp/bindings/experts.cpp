#include <pybind11/stl.h>

#include <algorithm>

#include "convert.hpp"
#include "estimate.hpp"
#include "offline/fit_result.hpp"

namespace cio::python {
namespace {

py::object experts_of(const Estimate& estimate) {
  return from_python("cio._experts", "labels_of")(estimate.experts(), estimate.numbered_experts());
}

std::unique_ptr<BoundEstimate> expert_of(const BoundEstimate& self, const py::object& name) {
  const std::vector<std::string> texts =
      to_texts(from_python("cio._experts", "spellings_of")(name), "name");
  const BoundModel::Turn turn(self, false);
  const auto& estimate = self.as<Estimate>();
  const auto& effects = detail::FitResult::of(estimate).effects;
  const auto known = std::find_if(texts.begin(), texts.end(), [&](const std::string& text) {
    return effects && effects->find(text) != nullptr;
  });
  auto own =
      std::make_unique<BoundEstimate>(estimate.expert(known != texts.end() ? *known : texts[0]));
  own->order = self.order.attr("copy")();
  own->kept = self.kept;  // a new expert's estimate still asks the solvers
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
           "The own estimate of the expert `name`; the population's for a new expert. Its `worst` "
           "counts that expert's observations.")
      .def_property_readonly("spread", reading<Estimate>(spread_of),
                             "The standard deviation of each coefficient between the experts; None "
                             "if the log did not name them.");
}

}  // namespace cio::python
