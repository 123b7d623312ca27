#pragma once

#include "model.hpp"

namespace cio::python {

py::object ask(Bound<Learner>& self, const py::object& problem, const py::object& count);
Period prefer(Bound<Learner>& self, const py::object& problem, const py::object& better,
              const py::object& worse, bool indifferent);

}  // namespace cio::python
