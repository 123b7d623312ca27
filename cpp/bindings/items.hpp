#pragma once

#include <memory>
#include <optional>

#include "bridge.hpp"
#include "cio/problems/items.hpp"

namespace cio::python {

/// Null unless `problem` is a `cio.Items` that has kept its methods. The rest is as in `bridge_to`.
std::shared_ptr<Bridge> bridge_to_items(const py::handle& problem, const py::handle& order,
                                        Index position, const std::optional<Curves>& curves);

/// The groups that `problem._groups(action)` yields, each a matrix; none without that method.
std::vector<SparseMatrix> groups_of(const py::handle& problem, const py::handle& action);

void bind_items(py::module_& module);

}  // namespace cio::python
