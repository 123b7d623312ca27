#pragma once

// What the binding of a learner needs.

#include <pybind11/stl.h>

#include <memory>

#include "convert.hpp"
#include "model.hpp"
#include "native_call.hpp"

namespace cio::python {

using LearnerBinding = void (*)(py::module_& module);

/// Has `binding` run when the module is imported. It returns true, for a static constant to hold.
bool on_import(LearnerBinding binding) noexcept;

template <class Class>
auto learner_class(py::module_& module, const char* name, const char* doc) {
  wrap_loaded<Class, Bound<Class>>();
  return published(py::class_<Bound<Class>, BoundLearner>(module, name, py::is_final(), doc));
}

template <class Class, class... Arguments>
std::unique_ptr<Bound<Class>> make_learner(const py::object& dim, const Arguments&... arguments) {
  const Index size = to_index(dim, "dim");
  return std::make_unique<Bound<Class>>(natively([&] { return Class(size, arguments...); }));
}

template <class Class>
std::unique_ptr<Bound<Class>> make_with_prior(const py::object& dim, const py::object& prior) {
  return make_learner<Class>(dim, to_prior(prior));
}

}  // namespace cio::python
