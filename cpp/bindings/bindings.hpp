#pragma once

#include <pybind11/pybind11.h>

namespace cio::python {

namespace py = pybind11;

void bind_geometry(py::module_& module);
void bind_problems(py::module_& module);
void bind_network(py::module_& module);
void bind_mdp(py::module_& module);
void bind_model(py::module_& module);
void bind_online(py::module_& module);
void bind_offline(py::module_& module);
void bind_simulation(py::module_& module);

/// A name from a Python module.
inline py::object from_python(const char* module, const char* name) {
  return py::module_::import(module).attr(name);
}

/// Issues a UserWarning, which the user's filters may turn into an exception.
inline void warn(const char* text) {
  if (PyErr_WarnEx(PyExc_UserWarning, text, 1) != 0) throw py::error_already_set();
}

/// Makes a class present itself, to pickle too, as part of the package.
template <class Class>
Class published(Class type) {
  type.attr("__module__") = "cio";
  return type;
}

}  // namespace cio::python
