#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <exception>
#include <filesystem>

#include "bindings.hpp"
#include "cio/errors.hpp"
#include "context.hpp"
#include "convert.hpp"
#include "kernels/kernels.hpp"

namespace cio::python {
namespace {

template <class... Arguments>
void raise_named(const char* name, const Arguments&... arguments) {
  const py::object type = from_python("cio._errors", name);
  py::set_error(type, type(arguments...));
}

void translate_exception(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const InconsistentDataError& error) {
    raise_named("InconsistentDataError", error.what(), error.observations());
  } catch (const FormatError& error) {
    raise_named("FormatError", error.what());
  } catch (const InfeasibleError& error) {
    raise_named("InfeasibleError", error.what());
  } catch (const UnboundedError& error) {
    raise_named("UnboundedError", error.what());
  } catch (const WrongType& error) {
    raise_named("InputTypeError", error.what());
  } catch (const InputError& error) {
    raise_named("InputError", error.what());
  } catch (const SolverError& error) {
    raise_named("SolverError", error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    // OSError picks its subclass, such as FileNotFoundError, by the number.
    const py::object instance =
        py::handle(PyExc_OSError)(error.code().default_error_condition().value(),
                                  error.code().message(), py::str(py::cast(error.path1())));
    py::set_error(py::type::handle_of(instance), instance);
  }
}

}  // namespace
}  // namespace cio::python

PYBIND11_MODULE(_core, module) {
  using namespace cio::python;  // NOLINT(*-using-namespace)
  py::register_local_exception_translator(translate_exception);
  module.attr("KERNELS") = cio::detail::kernels().name;
  module.def(
      "as_array",
      [](const py::object& values, const std::string& name) {
        return to_array(values, name.c_str());
      },
      py::arg("values"), py::arg("name"));
  bind_geometry(module);
  bind_problems(module);
  bind_model(module);
  bind_online(module);
  bind_offline(module);
  bind_context(module);
  bind_simulation(module);
}
