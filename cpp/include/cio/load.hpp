#pragma once

#include <filesystem>
#include <memory>
#include <string_view>
#include <type_traits>
#include <utility>

#include "cio/errors.hpp"
#include "cio/model.hpp"

namespace cio {

/// Both restore a saved learner or estimate, and throw a FormatError if it is truncated, altered or
/// of a newer version. A file that cannot be read gives a FileError.
std::unique_ptr<Model> from_json(std::string_view text);
std::unique_ptr<Model> load(const std::filesystem::path& path);

namespace detail {

template <class Class>
auto model_as(std::unique_ptr<Model> model) {
  auto* found = dynamic_cast<Class*>(model.get());
  if (found == nullptr) throw FormatError("the file holds a model of another class");
  if constexpr (std::is_final_v<Class>) {
    return Class(std::move(*found));
  } else {
    return std::unique_ptr<Class>(static_cast<Class*>(model.release()));
  }
}

}  // namespace detail

/// The same for a model of a known class, which is returned by value. For a base, as in
/// `load<OnlineLearner>(path)`, a std::unique_ptr is.
template <class Class>
auto from_json(std::string_view text) {
  return detail::model_as<Class>(from_json(text));
}
template <class Class>
auto load(const std::filesystem::path& path) {
  return detail::model_as<Class>(load(path));
}

}  // namespace cio
