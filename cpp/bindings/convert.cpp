#include "convert.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string_view>

#include "support/checks.hpp"

namespace cio::python {
namespace {

using detail::message;

[[noreturn]] void refuse_content(const char* name, const std::string& found) {
  throw WrongType(message(name, " must hold real numbers, not ", found));
}

bool is_text(const py::handle& value) {
  return py::isinstance<py::str>(value) || py::isinstance<py::bytes>(value);
}

// NumPy makes an array of objects out of anything.
void check_objects(const py::array& values, const char* name) {
  const py::object real =
      py::make_tuple(from_python("numbers", "Real"), from_python("numpy", "bool_"),
                     from_python("decimal", "Decimal"));
  const py::object duration = from_python("numpy", "timedelta64");  // which counts as an integer
  for (const py::handle item : values.attr("flat")) {
    if (item.is_none()) refuse_content(name, "None");
    if (!py::isinstance(item, real) || py::isinstance(item, duration))
      refuse_content(name, is_text(item) ? "text" : type_name(item));
  }
}

Index whole_number(double value, const char* name) {
  if (value != std::floor(value) || std::abs(value) > 9e15) {
    throw InputError(message(name, " must be a whole number below 9e15, got ", value));
  }
  return static_cast<Index>(value);
}

}  // namespace

std::string type_name(const py::handle& value) {
  return py::str(py::type::handle_of(value).attr("__name__"));
}

bool has(const py::handle& values, const char* attribute) {
  return py::hasattr(py::type::handle_of(values), attribute);
}

std::string shape_text(const py::array& values) { return py::str(values.attr("shape")); }

Array to_array(const py::handle& values, const char* name) {
  auto source = py::reinterpret_borrow<py::object>(values);
  if (Py_TYPE(values.ptr()) != py::detail::npy_api::get().PyArray_Type_ &&
      !PyList_Check(values.ptr())) {
    if (has(values, "toarray")) source = values.attr("toarray")();
    if (has(values, "filled") && from_python("numpy.ma", "is_masked")(values).cast<bool>()) {
      refuse_content(name, "masked values");
    }
  }
  const py::array array = py::array::ensure(source);
  if (!array) throw InputError(message(name, " must be numbers in rows of equal length"));
  const char kind = array.dtype().kind();
  if (kind == 'O') {
    check_objects(array, name);
  } else if (kind == 'U' || kind == 'S' || kind == 'T') {
    refuse_content(name, "text");
  } else if (std::string_view("fiub").find(kind) == std::string_view::npos) {
    refuse_content(name, py::str(array.dtype()));
  }
  Array numbers = Array::ensure(array);
  if (!numbers) throw InputError(message(name, " holds a number that is too large"));
  return numbers;
}

Vector to_vector(const py::handle& values, const char* name) {
  if (is_sparse(values)) return detail::dense_of(to_sparse_vector(values, name));
  const Array array = to_array(values, name);
  // The sum over a sparse matrix's rows is a numpy.matrix, which has two dimensions.
  const bool is_line = array.ndim() == 2 && (array.shape(0) == 1 || array.shape(1) == 1) &&
                       py::isinstance(values, from_python("numpy", "matrix"));
  if (array.ndim() != 1 && !is_line) {
    throw InputError(message(name, " must be a vector, got the shape ", shape_text(array)));
  }
  return Eigen::Map<const Vector>(array.data(), array.size());
}

Matrix to_matrix(const py::handle& values, const char* name) {
  const Array array = to_array(values, name);
  if (array.ndim() == 1 && array.size() == 0) return {};
  if (array.ndim() != 2) {
    throw InputError(message(name, " must be a matrix, got the shape ", shape_text(array)));
  }
  return Eigen::Map<const Matrix>(array.data(), array.shape(0), array.shape(1));
}

double to_number(const py::handle& value, const char* name) {
  const Array array = to_array(value, name);
  if (array.ndim() != 0) {
    throw WrongType(message(name, " must be one number, got the shape ", shape_text(array)));
  }
  return *array.data();
}

Index to_index(const py::handle& value, const char* name) {
  if (PyBool_Check(value.ptr()))
    throw WrongType(message(name, " must be a whole number, not bool"));
  if (PyLong_Check(value.ptr()) || py::isinstance(value, from_python("numpy", "integer"))) {
    const Py_ssize_t number = PyNumber_AsSsize_t(value.ptr(), nullptr);  // clips what is too large
    if (number == -1 && PyErr_Occurred() != nullptr) throw py::error_already_set();
    return number;
  }
  return whole_number(to_number(value, name), name);
}

std::vector<Index> to_indices(const py::handle& values, const char* name) {
  // A double does not hold every 64-bit number.
  if (const py::array array = py::array::ensure(values);
      array && array.ndim() == 1 && !has(values, "filled")) {
    const char kind = array.dtype().kind();
    const bool is_whole = kind == 'i' || kind == 'u';
    const auto whole = py::array_t<Index, py::array::c_style | py::array::forcecast>::ensure(
        is_whole ? array : py::array());
    const Index* end = whole.data() + whole.size();
    if (kind == 'i' ||
        (kind == 'u' && std::all_of(whole.data(), end, [](Index i) { return i >= 0; }))) {
      return {whole.data(), end};
    }
  }
  std::vector<Index> indices;
  for (const double value : to_vector(values, name)) indices.push_back(whole_number(value, name));
  return indices;
}

std::vector<std::string> to_texts(const py::handle& values, const char* name) {
  std::vector<std::string> texts;
  if (values.is_none()) return texts;
  if (is_text(values)) throw WrongType(message(name, " must be a list of texts, not one text"));
  for (const py::handle value : values) {
    if (!py::isinstance<py::str>(value)) {
      throw WrongType(message(name, " must hold texts, not ", type_name(value)));
    }
    texts.push_back(py::reinterpret_borrow<py::str>(value));
  }
  return texts;
}

std::uint64_t to_seed(const py::handle& value) {
  const Index seed = to_index(value, "seed");
  if (seed < 0 || seed == std::numeric_limits<Index>::max()) {
    throw InputError("seed must be from 0 to 2**63 - 2, got " + std::string(py::repr(value)));
  }
  return seed;
}

std::optional<double> to_optional_number(const py::handle& value, const char* name) {
  return value.is_none() ? std::nullopt : std::optional(to_number(value, name));
}

std::optional<Index> to_optional_index(const py::handle& value, const char* name) {
  return value.is_none() ? std::nullopt : std::optional(to_index(value, name));
}

std::optional<Prior> to_prior(const py::handle& value) {
  if (value.is_none()) return {};
  if (!py::isinstance<Prior>(value)) {
    throw WrongType(
        "prior must be a cio.Prior, such as Prior.around(weights_in_use) or "
        "Prior.nonnegative(dim), not " +
        type_name(value));
  }
  return value.cast<Prior>();
}

Covariance to_covariance(const py::handle& name) {
  if (py::isinstance<py::str>(name)) {
    if (name.equal(py::str("auto"))) return Covariance::automatic;
    if (name.equal(py::str("full"))) return Covariance::full;
    if (name.equal(py::str("diagonal"))) return Covariance::diagonal;
  }
  throw InputError("covariance must be 'auto', 'full' or 'diagonal', got " +
                   std::string(py::repr(name)));
}

Array from_vector(const VectorView& values) {
  Array array(values.size());
  Eigen::Map<Vector>(array.mutable_data(), values.size()) = values;
  return array;
}

Array from_matrix(const MatrixView& values) {
  Array array({values.rows(), values.cols()});
  Eigen::Map<Matrix>(array.mutable_data(), values.rows(), values.cols()) = values;
  return array;
}

}  // namespace cio::python
