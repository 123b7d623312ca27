#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <typeindex>
#include <unordered_map>
#include <utility>

#include "bindings.hpp"
#include "bridge.hpp"
#include "cio/model.hpp"

namespace cio::python {

/// Owns a model for Python, whose threads take turns at it.
class BoundModel {
 public:
  /// Holds the lock. A solver's callback may read the model that called it, but not change it.
  class Turn {
   public:
    Turn(const BoundModel& bound, bool writes);
    ~Turn();
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    Turn(Turn&&) = delete;
    Turn& operator=(Turn&&) = delete;

   private:
    const BoundModel* locked_ = nullptr;
  };

  /// The caller must hold the GIL.
  explicit BoundModel(std::unique_ptr<Model> model);

  /// The caller must hold a Turn.
  template <class Class>
  [[nodiscard]] Class& as() const {
    return static_cast<Class&>(*model_);
  }

  /// A bridge to `problem`, in the `order` of this model's features. It needs the GIL.
  [[nodiscard]] std::shared_ptr<Bridge> bridge(const py::handle& problem) const;
  /// The names of the features, or else their labels; empty without either. It needs the GIL.
  [[nodiscard]] std::vector<std::string> names() const;
  /// Throws if `bridge` names the features in another order. The caller must hold the GIL.
  void check_names(const Bridge& bridge) const;
  /// After the model's names have changed.
  void take_names();
  /// The model, ready to be saved with the `order`. The caller must hold the GIL and a Turn.
  [[nodiscard]] const Model& labelled() const;
  /// Lets the garbage collector see what a model holds.
  static void enable_collection(PyHeapTypeObject* type);

  py::list order;   ///< of the features' labels; empty until some are seen
  py::object log;   ///< of an estimate, unless it was large or the estimate was loaded
  py::object kept;  ///< the Python problems that the model or its bridge has borrowed

 private:
  mutable py::object checked_;  // the last network that passed
  std::unique_ptr<Model> model_;
  std::optional<Curves> curves_;  // the model's, which never change
  mutable std::mutex mutex_;
  mutable std::atomic<std::thread::id> owner_{std::thread::id()};
};

struct BoundLearner : BoundModel {
  using BoundModel::BoundModel;
  /// Before its first problem: a `Learner` takes a model's fixed part as the unit.
  void meet(const py::handle& problem);

  // To the problem that was decided and not yet observed, which has the identity that the core
  // knows. A Python problem is kept with the action, in a pair.
  std::shared_ptr<Bridge> decided;
  bool has_noted_waste = false;
  bool has_met = false;
};

/// A type of its own for each class, since pybind11 tells classes apart by type.
template <class Class, class Base = BoundLearner>
struct Bound : Base {
  explicit Bound(Class model) : Base(std::make_unique<Class>(std::move(model))) {}
};
using BoundEstimate = Bound<Estimate, BoundModel>;

/// For each class, what moves a loaded model into its Python object.
using Wrappers = std::unordered_map<std::type_index, py::object (*)(Model& loaded)>;
Wrappers& wrappers();

template <class Class, class Wrapper>
void wrap_loaded() {
  wrappers()[typeid(Class)] = [](Model& loaded) -> py::object {
    return py::cast(std::make_unique<Wrapper>(std::move(static_cast<Class&>(loaded))));
  };
}

/// A method that calls `read` on the model, as a `Class`, during a turn.
template <class Class, class Read>
auto reading(Read read) {
  return [read](const BoundModel& self) {
    const BoundModel::Turn turn(self, false);
    return std::invoke(read, std::as_const(self.as<Class>()));
  };
}

/// The method `certify` of a `Class`.
template <class Class>
py::object certify_with(const BoundModel& self, const py::object& problem) {
  const std::shared_ptr<Bridge> bridge = self.bridge(problem);
  const BoundModel::Turn turn(self, false);
  self.check_names(*bridge);
  return bridge->certify(self.as<Class>());
}

/// Its own, or x0, x1 and so on.
std::string feature_name(const Model& model, Index feature);

void warn_of_suboptimal_solver();

}  // namespace cio::python
