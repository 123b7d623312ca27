#pragma once

#include <functional>
#include <memory>
#include <string>
#include <typeindex>
#include <vector>

#include "cio/model.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// How one class of model is saved: what it holds beside its cost, names and metadata.
///
/// A class enrols its format as the program starts, through a static member in its header. So there
/// is no list of classes, and including the header links the class, even from a static library.
struct Format {
  std::string name;
  std::type_index type;
  std::function<Json(const Model& model)> write;
  std::function<std::unique_ptr<Model>(const Vector& cost, const Json& state)> read;
  bool may_be_diagonal = false;  ///< and so have more than kMaxDim features
};

/// Returns true, for the static member to hold.
bool enrol_format(Format format);
const std::vector<Format>& formats();

/// From `write(const Class&)`, which returns the state, and `read(cost, state)`, which returns a
/// Class.
template <class Class, class Write, class Read>
Format format_of(const char* name, Write write, Read read) {
  return {name, typeid(Class),
          [write](const Model& model) { return Json(write(static_cast<const Class&>(model))); },
          [read](const Vector& cost, const Json& state) {
            return std::make_unique<Class>(read(cost, state));
          }};
}

}  // namespace cio::detail
