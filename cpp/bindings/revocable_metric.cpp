#include "cio/online/revocable_metric.hpp"
#include "learner_class.hpp"

namespace cio::python {
namespace {

void bind_revocable_metric(py::module_& module) {
  learner_class<RevocableMetric>(
      module, "RevocableMetric",
      R"(A learner whose total regret against an optimal expert does not grow with the horizon.

It is that of Gupta, Guruganesh, Lin, Mirrokni, Paes Leme and Woodruff (arXiv 2610.08735), who bound
the regret by 6.4 D sqrt(dim), where D bounds the length of a difference.

Args:
    dim: The number of features.)")
      .def(py::init([](const py::object& dim) { return make_learner<RevocableMetric>(dim); }),
           py::arg("dim"))
      .def_property_readonly("held", reading<RevocableMetric>(&RevocableMetric::held),
                             "The number of past mistakes that shape its metric now.");
}

[[maybe_unused]] const bool kHasRevocableMetric = on_import(bind_revocable_metric);

}  // namespace
}  // namespace cio::python
