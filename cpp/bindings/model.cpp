#include "model.hpp"

#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "cio/cio.hpp"
#include "convert.hpp"
#include "gil.hpp"
#include "io/labels.hpp"
#include "native_call.hpp"
#include "support/text.hpp"

namespace cio::python {
namespace {

py::object wrap(const std::unique_ptr<Model>& model) {
  Model& loaded = *model;
  return wrappers().at(typeid(loaded))(loaded);
}

py::object names_of(const Model& model) { return none_if_empty(model.feature_names()); }

py::dict weights_of(const BoundModel& self) {
  const BoundModel::Turn turn(self, false);
  const Model& model = self.as<Model>();
  const std::vector<std::string> names = self.names();
  py::dict weights;
  for (Index j = 0; j < model.dim(); ++j) {
    weights[py::str(names.empty() ? feature_name(model, j) : names[j])] = model.cost()[j];
  }
  return weights;
}

py::str shown(const py::object& object) {
  constexpr Index kMostShown = 30;
  const auto& self = object.cast<const BoundModel&>();
  const BoundModel::Turn turn(self, false);
  const Vector& cost = self.as<Model>().cost();
  const std::vector<std::string> names = self.names();
  if (names.empty())
    return py::str("<cio.{} with cost {}>").format(type_name(object), from_vector(cost));
  std::string text;
  for (Index j = 0; j < std::min(cost.size(), kMostShown); ++j) {
    text += (j > 0 ? ", " : "") + detail::printable(names[j]) + "=" + detail::rounded(cost[j]);
  }
  return py::str("<cio.{} with weights {}{}>")
      .format(type_name(object), text, cost.size() > kMostShown ? ", ..." : "");
}

// An estimate asks its solvers for a sharper angle first. It is saved even if they are gone.
template <class Save>
auto saving(const Model& model, const Save& save) {
  const auto* estimate = dynamic_cast<const Estimate*>(&model);
  try {
    return natively([&] { return save(model); });
  } catch (const py::error_already_set& error) {
    if (estimate == nullptr || !error.matches(PyExc_Exception)) throw;
  } catch (const InputError&) {
    if (estimate == nullptr) throw;
  }
  return natively([&] { return save(estimate->without_solvers()); });
}

std::string saved_form(const BoundModel& self) {
  const BoundModel::Turn turn(self, false);
  return saving(self.labelled(), [](const Model& whole) { return whole.to_json(); });
}

BoundModel* bound_model(PyObject* self) {
  return py::detail::is_holder_constructed(self) ? &py::cast<BoundModel&>(py::handle(self))
                                                 : nullptr;
}

}  // namespace

Wrappers& wrappers() {
  static Wrappers all;
  return all;
}

BoundModel::BoundModel(std::unique_ptr<Model> model) : model_(std::move(model)) {
  take_names();
  if (const auto* estimate = dynamic_cast<const Estimate*>(model_.get()))
    curves_ = estimate->curves();
  if (const auto* learner = dynamic_cast<const Learner*>(model_.get())) curves_ = learner->curves();
}

void BoundModel::take_names() {
  checked_ = py::object();
  const auto& names = model_->feature_names();
  const auto& labels = names.empty() ? detail::Labels::of(*model_) : names;
  if (!labels.empty()) order[py::slice(0, static_cast<py::ssize_t>(order.size()), 1)] = labels;
}

const Model& BoundModel::labelled() const {
  detail::Labels::of(*model_) =
      model_->feature_names().empty() ? names() : std::vector<std::string>();
  return *model_;
}

std::vector<std::string> BoundModel::names() const {
  if (!model_->feature_names().empty() || static_cast<Index>(order.size()) != model_->dim())
    return model_->feature_names();
  return to_texts(order, "the labels");
}

// Labels of another number came from a problem that was refused.
std::shared_ptr<Bridge> BoundModel::bridge(const py::handle& problem) const {
  if (static_cast<Index>(order.size()) != model_->dim() && !order.empty()) order.attr("clear")();
  return bridge_to(problem, order, -1, curves_);
}

void BoundModel::enable_collection(PyHeapTypeObject* type) {
  type->ht_type.tp_flags |= Py_TPFLAGS_HAVE_GC;
  type->ht_type.tp_traverse = [](PyObject* self, visitproc visit, void* arg) {
    Py_VISIT(Py_TYPE(self));
    if (const BoundModel* bound = bound_model(self)) {
      Py_VISIT(bound->kept.ptr());
      Py_VISIT(bound->log.ptr());
      Py_VISIT(bound->checked_.ptr());
    }
    return 0;
  };
  type->ht_type.tp_clear = [](PyObject* self) {
    if (BoundModel* bound = bound_model(self))
      bound->log = bound->kept = bound->checked_ = py::object();
    return 0;
  };
}

BoundModel::Turn::Turn(const BoundModel& bound, bool writes) {
  if (bound.owner_ == std::this_thread::get_id()) {
    if (writes) throw InputError("a solver's callback must not change the learner that called it");
    return;
  }
  if (!bound.mutex_.try_lock()) {
    // The thread that has the turn may need the GIL to finish.
    const WithoutGil released;
    bound.mutex_.lock();
  }
  bound.owner_ = std::this_thread::get_id();
  locked_ = &bound;
}

BoundModel::Turn::~Turn() {
  if (locked_ == nullptr) return;
  locked_->owner_ = std::thread::id();
  locked_->mutex_.unlock();
}

void BoundModel::check_names(const Bridge& bridge) const {
  const py::handle network = bridge.named_by();
  if (!network || network.is(checked_) || model_->feature_names().empty()) return;
  network.attr("_check_order")(model_->feature_names());
  checked_ = py::reinterpret_borrow<py::object>(network);
}

std::string feature_name(const Model& model, Index feature) {
  const auto& names = model.feature_names();
  return names.empty() ? "x" + std::to_string(feature) : names[feature];
}

void warn_of_suboptimal_solver() {
  const py::object category = from_python("cio._errors", "SuboptimalSolverWarning");
  if (PyErr_WarnEx(
          category.ptr(),
          "the solver's answer is worse than the expert's under the weights that it was given. "
          "A heuristic may do that; if the solver maximises, "
          "use Oracle(..., maximize=True)",
          1) != 0) {
    throw py::error_already_set();
  }
}

void bind_model(py::module_& module) {
  wrap_loaded<Estimate, BoundEstimate>();
  published(py::class_<BoundModel>(module, "Model", "What learners and estimates share.",
                                   py::custom_type_setup(BoundModel::enable_collection)))
      .def_property_readonly("dim", reading<Model>(&Model::dim), "The number of features.")
      .def_property_readonly(
          "cost", reading<Model>([](const Model& model) { return from_vector(model.cost()); }),
          "A copy of the weights as an array, the paper's cost vector. Only their ratios matter; "
          "with `Prior.around` they are in the "
          "prior's units.")
      .def_property_readonly("utility", reading<Model>([](const Model& model) {
                               return from_vector(model.utility());
                             }),
                             "The negative of `cost`.")
      .def_property_readonly("weights", weights_of,
                             "`cost` as a dictionary, by the features' names or labels.")
      .def_property(
          "feature_names", reading<Model>(names_of),
          [](BoundModel& self, const py::object& names) {
            std::vector<std::string> texts = to_texts(names, "feature_names");
            const BoundModel::Turn turn(self, true);
            if (self.as<Model>().feature_names().empty() && !self.order.empty()) {
              from_python("cio._labels", "check_order")(texts, self.order);
            }
            self.as<Model>().set_feature_names(std::move(texts));
            self.take_names();
          },
          "A name per feature, or None. They can be set, and are saved.")
      .def_property(
          "metadata", reading<Model>([](const Model& model) { return model.metadata(); }),
          [](BoundModel& self, const py::str& text) {
            const BoundModel::Turn turn(self, true);
            self.as<Model>().set_metadata(text);
          },
          "Any text. It can be set, and is saved.")
      .def("to_json", saved_form, "The saved form, which `cio.from_json` reads.")
      .def(
          "save",
          [](const BoundModel& self, const std::filesystem::path& path) {
            const BoundModel::Turn turn(self, false);
            saving(self.labelled(), [&](const Model& whole) { whole.save(path); });
          },
          py::arg("path"),
          "Writes a file at `path` for `cio.load`. If this fails, an older file stays whole.")
      .def("__reduce__",
           [](const BoundModel& self) {
             return py::make_tuple(from_python("cio", "from_json"),
                                   py::make_tuple(saved_form(self)));
           })
      .def("__repr__", shown);

  module.def(
      "from_json",
      [](const std::string& text) { return wrap(natively([&] { return from_json(text); })); },
      py::arg("text"));
  module.def(
      "load",
      [](const std::filesystem::path& path) { return wrap(natively([&] { return load(path); })); },
      py::arg("path"));
}

}  // namespace cio::python
