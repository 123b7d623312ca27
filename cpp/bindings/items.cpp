#include "items.hpp"

#include <pybind11/stl.h>

#include <numeric>
#include <utility>

#include "cio/problems/recorded.hpp"
#include "gil.hpp"
#include "native_call.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio::python {
namespace {

// The Python layer knows the items' shape, and reads and writes the amounts as one vector.
class ItemsBridge final : public Bridge {
 public:
  ItemsBridge(const py::handle& problem, const py::handle& order, Index position,
              const std::optional<Curves>& curves)
      : problem_(problem) {
    const py::object table =
        problem.attr("_table_in")(order ? py::reinterpret_borrow<py::object>(order) : py::list());
    Items::Solve solve;
    if (problem.attr("_has_solver").cast<bool>()) {
      solve = [problem, position](const Vector& costs) {
        const WithGil gil;
        try {
          return to_vector(call_back(problem.attr("_solver"), from_vector(costs)), "the amounts");
        } catch (const py::error_already_set& error) {
          note_failure(error, position, py::none());
          throw;
        }
      };
    }
    const ItemOptions options{problem.attr("_min_cost").cast<std::optional<double>>(),
                              problem.attr("_relative_gap").cast<double>(), nullptr,
                              problem.attr("_completes").cast<bool>()};
    items_ = std::make_shared<const Items>(
        table.cast<const Items&>().with_solver(std::move(solve), options).suited_to(curves));
  }

  [[nodiscard]] std::shared_ptr<const Problem> core() const override { return items_; }
  [[nodiscard]] py::handle native_type() const override { return {}; }
  [[nodiscard]] py::object solve(const Vector& cost) const override {
    return write(natively([&] { return items_->solve(cost); }));
  }
  [[nodiscard]] Vector features(const py::handle& action) const override {
    return items_->features(read(action));
  }
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    const SparseVector amounts = items_->checked(read(action), "the action");
    const Vector total = items_->total(amounts);
    return {items_->is_sparse() ? Features(detail::sparse_of(total)) : Features(total),
            false,
            nullptr,
            {items_, amounts, {}}};
  }
  [[nodiscard]] std::vector<SparseMatrix> neighbours(const py::handle& action) const override {
    return groups_of(problem_, action);
  }
  [[nodiscard]] detail::Edit edit(const py::handle& proposed,
                                  const py::handle& final) const override {
    return {features(proposed), features(final), nullptr, 0};
  }
  py::object decide(OnlineLearner& learner) const override {
    return write(natively([&] { return learner.decide(*items_); }));
  }
  [[nodiscard]] py::object certify(const Learner& learner) const override { return ask(learner); }
  [[nodiscard]] py::object certify(const Estimate& estimate) const override {
    return ask(estimate);
  }
  [[nodiscard]] py::list sample(const Estimate& estimate, Index count,
                                std::uint64_t seed) const override {
    py::list actions;
    for (const Vector& amounts : natively([&] { return estimate.sample(*items_, count, seed); }))
      actions.append(write(amounts));
    return actions;
  }

 private:
  [[nodiscard]] Vector read(const py::handle& action) const {
    return to_vector(problem_.attr("_amounts")(action), "the action");
  }
  [[nodiscard]] py::object write(const Vector& amounts) const {
    return from_vector(amounts).attr("reshape")(problem_.attr("shape"));
  }
  template <class Certifier>
  [[nodiscard]] py::object ask(const Certifier& certifier) const {
    const auto certificate = natively([&] { return certifier.certify(*items_); });
    return make_certificate(write(certificate.action), certificate);
  }

  py::handle problem_;
  std::shared_ptr<const Items> items_;
};

Items make_table(const py::object& rows) {
  return is_sparse(rows) ? Items::from_sparse(to_sparse_matrix(rows, "table"), nullptr)
                         : Items(to_matrix(rows, "table"), nullptr);
}

}  // namespace

std::shared_ptr<Bridge> bridge_to_items(const py::handle& problem, const py::handle& order,
                                        Index position, const std::optional<Curves>& curves) {
  if (!has(problem, "_is_plain_items") || !problem.attr("_is_plain_items").cast<bool>()) return {};
  return std::make_shared<ItemsBridge>(problem, order, position, curves);
}

std::vector<SparseMatrix> groups_of(const py::handle& problem, const py::handle& action) {
  std::vector<SparseMatrix> groups;
  if (!has(problem, "_groups")) return groups;
  for (const py::handle group : problem.attr("_groups")(action)) {
    const std::string name = detail::message("group ", groups.size(), " of the neighbours");
    groups.push_back(is_sparse(group) ? to_sparse_matrix(group, name.c_str())
                                      : detail::sparse_rows(to_matrix(group, name.c_str())));
  }
  return groups;
}

void bind_items(py::module_& module) {
  module.def(
      "complete",
      [](const py::object& solver, const py::object& recorded, std::optional<double> min_cost,
         const py::object& costs, const py::object& reference) {
        const auto solve = [&](const Vector& own) {
          return to_vector(solver(from_vector(own)), "the amounts");
        };
        const detail::Completion completion(solve, to_vector(recorded, "values"), min_cost);
        const Vector given = to_vector(costs, "costs");
        return from_vector(reference.is_none()
                               ? completion.best(given)
                               : completion.answer(given, to_vector(reference, "reference")));
      },
      py::arg("solver"), py::arg("recorded"), py::arg("min_cost"), py::arg("costs"),
      py::arg("reference"));
  py::class_<Items>(module, "ItemTable")
      .def(py::init(&make_table), py::arg("rows"))
      .def("rows",
           [](const Items& self) {
             std::vector<Index> all(self.size());
             std::iota(all.begin(), all.end(), 0);
             return from_matrix(self.rows(all));
           })
      .def(
          "costs",
          [](const Items& self, const py::object& cost, std::optional<double> min_cost) {
            return from_vector(
                self.with_solver(nullptr, {min_cost}).costs(to_vector(cost, "cost")));
          },
          py::arg("cost"), py::arg("min_cost"))
      .def(
          "total",
          [](const Items& self, const py::object& amounts) {
            return from_vector(self.features(to_vector(amounts, "the action")));
          },
          py::arg("amounts"));
}

}  // namespace cio::python
