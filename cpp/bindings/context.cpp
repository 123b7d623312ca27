#include "context.hpp"

#include <pybind11/stl.h>

#include "native_call.hpp"
#include "offline/fit_result.hpp"
#include "online/learner/learner_state.hpp"

namespace cio::python {
namespace {

// Whether each column holds categories, by its name.
py::dict columns_of(const Model* model) {
  const detail::ContextModel* context = nullptr;
  if (const auto* estimate = dynamic_cast<const Estimate*>(model))
    context = &detail::FitResult::of(*estimate).needed_context();
  if (const auto* learner = dynamic_cast<const Learner*>(model))
    context = detail::LearnerMaker::context_of(*learner);
  py::dict columns;
  for (std::size_t k = 0; context != nullptr && k < context->coding().names().size(); ++k) {
    columns[py::str(context->coding().names()[k])] =
        context->coding().regressors()[k].category.has_value();
  }
  return columns;
}

Contexts read_contexts(const char* reader, const py::handle& given, const Model* model) {
  const py::tuple read = from_python("cio._context", reader)(given, columns_of(model));
  Contexts contexts{to_texts(read[0], "the context's columns"), {}};
  for (const py::handle row : read[1]) {
    Context& context = contexts.rows.emplace_back();
    for (const py::handle value : row) {
      if (py::isinstance<py::str>(value)) {
        context.emplace_back(to_texts(py::make_tuple(value), "the context")[0]);
      } else {
        context.emplace_back(value.cast<double>());
      }
    }
  }
  return contexts;
}

template <class Class>
void add_context_methods(const py::object& type) {
  const auto add = [&](const char* name, const auto& method, const auto&... extras) {
    type.attr(name) = py::cpp_function(method, py::name(name), py::is_method(type), extras...);
  };
  const auto add_property = [&](const char* name, const auto& read, const char* text) {
    type.attr(name) = from_python("builtins", "property")(py::cpp_function(reading<Class>(read)),
                                                          py::none(), py::none(), text);
  };
  const auto effects_at = [](const BoundModel& self, const py::object& level) {
    const BoundModel::Turn turn(self, false);
    Class named = self.as<Class>();
    named.set_feature_names(self.names());
    py::list all;
    for (const ContextEffect& one : named.context_effects(to_number(level, "level"))) {
      all.append(from_python("cio._context", "ContextEffect")(
          one.feature, one.column, one.category, one.effect.value, one.effect.lower,
          one.effect.upper, one.is_factor, one.step));
    }
    return all;
  };
  add(
      "cost_at",
      [](const BoundModel& self, const py::object& context) {
        const BoundModel::Turn turn(self, false);
        const auto& model = self.as<Class>();
        return from_vector(model.cost_at(to_context(context, model).rows[0]));
      },
      py::arg("context"),
      "The weights in one `context`: a dictionary, a row of a frame, or a value for each column. A "
      "number beyond those that were seen counts as the nearest of them.");
  add("_context_effects", effects_at, py::arg("level"));
  add_property("context_names", &Class::context_names,
               "The columns of the context that it learned from. If there are any, `cost` is that "
               "of the mean context, and each decision needs a context.");
  type.attr("context_effects") =
      from_python("builtins", "property")(py::cpp_function([effects_at](const BoundModel& self) {
                                            return effects_at(self, py::float_(0.95));
                                          }),
                                          py::none(), py::none(),
                                          "Each `ContextEffect` that the decisions support, with "
                                          "its 95% interval. All others are zero.");
}

}  // namespace

Contexts to_contexts(const py::handle& given, const Model* model) {
  return given.is_none() ? Contexts() : read_contexts("read_rows", given, model);
}

Contexts to_context(const py::handle& given, const Model& model) {
  return read_contexts("read_row", given, &model);
}

Estimate in_context(const BoundModel& self, const py::handle& context) {
  const auto& estimate = self.as<Estimate>();
  return context.is_none() ? estimate : estimate.at(to_context(context, estimate).rows[0]);
}

void bind_context(py::module_& module) {
  add_context_methods<Estimate>(module.attr("Estimate"));
  add_context_methods<Learner>(module.attr("Learner"));
}

}  // namespace cio::python
