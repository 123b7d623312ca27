#pragma once

#include <string>
#include <vector>

#include "cio/inference/context.hpp"
#include "model.hpp"

namespace cio::python {

struct Contexts {
  std::vector<std::string> names;  ///< of the columns; none if they have none
  std::vector<Context> rows;
};

/// A context for each observation, in the columns of the `model` if that is not null and has any.
/// None gives no rows.
Contexts to_contexts(const py::handle& given, const Model* model);
/// The same for one context.
Contexts to_context(const py::handle& given, const Model& model);
/// The estimate in the `context`, or else itself if that is None.
Estimate in_context(const BoundModel& self, const py::handle& context);

/// Adds `cost_at`, `context_names` and `context_effects` to estimates and to `Learner`.
void bind_context(py::module_& module);

}  // namespace cio::python
