#pragma once

#include <memory>

#include "bindings.hpp"
#include "cio/offline/estimate.hpp"
#include "cio/online/learner.hpp"
#include "cio/problems/edited.hpp"
#include "convert.hpp"

namespace cio::python {

/// What is to be learned from an expert's action.
struct Shown {
  Features features;
  bool had_waste = false;
  /// What to solve instead of the problem, where the action can be read in several ways.
  std::shared_ptr<const Problem> stand_in = nullptr;
  detail::ActionParts parts =
      {};  // NOLINT(*-member-init): it keeps a shorter list free of warnings
};

/// A problem whose actions are Python objects. Its methods need the GIL; its `core` does not.
class Bridge {
 public:
  Bridge() = default;
  virtual ~Bridge() = default;
  Bridge(const Bridge&) = delete;
  Bridge& operator=(const Bridge&) = delete;
  Bridge(Bridge&&) = delete;
  Bridge& operator=(Bridge&&) = delete;

  [[nodiscard]] virtual std::shared_ptr<const Problem> core() const = 0;
  /// The Python class that this implements; null for a problem that is written in Python.
  [[nodiscard]] virtual py::handle native_type() const = 0;

  [[nodiscard]] virtual py::object solve(const Vector& cost) const = 0;
  [[nodiscard]] virtual Vector features(const py::handle& action) const = 0;
  [[nodiscard]] virtual Shown shown(const py::handle& action) const = 0;
  /// As `ProblemOf::neighbours_of`.
  [[nodiscard]] virtual std::vector<SparseMatrix> neighbours(const py::handle& /*action*/) const {
    return {};
  }
  /// The same problem for a solver that starts from the expert's `action`. Null unless that makes a
  /// difference.
  [[nodiscard]] virtual std::shared_ptr<Bridge> starting_from(const py::handle& /*action*/) const {
    return {};
  }
  /// Of a bridge that has such a start, if the problem can be solved in parts.
  [[nodiscard]] virtual std::shared_ptr<const detail::PartSolver> part_solver() const { return {}; }
  /// An edited action. What it returns may borrow `proposed`.
  [[nodiscard]] virtual detail::Edit edit(const py::handle& proposed,
                                          const py::handle& final) const = 0;
  /// The Python layer's network, which may name the features; null for other problems.
  [[nodiscard]] virtual py::handle named_by() const { return {}; }
  /// Of the features, if the problem was made from a frame; null otherwise.
  [[nodiscard]] virtual py::handle labels() const { return {}; }
  virtual py::object decide(OnlineLearner& learner) const = 0;
  [[nodiscard]] virtual py::object certify(const Learner& learner) const = 0;
  [[nodiscard]] virtual py::object certify(const Estimate& estimate) const = 0;
  /// Actions that the expert might take.
  [[nodiscard]] virtual py::list sample(const Estimate& estimate, Index count,
                                        std::uint64_t seed) const;
};

/// A built-in problem's own bridge, or a new one to any object with `solve` and `features`.
/// `order` is the list of the features' labels that the problem's own must follow. Its errors name
/// a `position` in a log, if there is one. `Items` go through the `curves`.
///
/// The bridge only borrows both objects. Whoever keeps it must keep them too, where the garbage
/// collector can see them.
std::shared_ptr<Bridge> bridge_to(const py::handle& problem, const py::handle& order = {},
                                  Index position = -1, const std::optional<Curves>& curves = {});

/// The `bridge`, or the one that starts from the expert's `action`, which may be edited.
std::shared_ptr<Bridge> started(std::shared_ptr<Bridge> bridge, const py::handle& action);

/// Takes note of an error in the user's code. It names the `position` in a log, unless that is
/// negative, and speaks of the `cost` if that is not None.
void note_failure(const py::error_already_set& error, Index position, const py::object& cost);

/// Whether it is a `cio.Edited`.
bool is_edited(const py::handle& action);

/// The problem and the action that stand in for a `Recorded` action; any other stays as it is. With
/// `weights` by name, the problem stays, and the action is completed under those.
std::pair<py::object, py::object> resolved(const py::object& problem, const py::object& action,
                                           const py::object& weights = py::none());
py::object make_certificate(const py::object& action, const Assurance& assurance);

}  // namespace cio::python
