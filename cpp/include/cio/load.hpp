#pragma once

#include <filesystem>
#include <memory>
#include <string_view>
#include <utility>

#include "cio/errors.hpp"
#include "cio/model.hpp"

namespace cio {

/// Both restore a saved learner or estimate, and throw a FormatError if it is truncated, altered or
/// of a newer version.
std::unique_ptr<Model> from_json(std::string_view text);
std::unique_ptr<Model> load(const std::filesystem::path& path);

/// The same for a model of a known class.
template <class Class>
Class load(const std::filesystem::path& path) {
  const std::unique_ptr<Model> model = load(path);
  auto* found = dynamic_cast<Class*>(model.get());
  if (found == nullptr) throw FormatError("the file holds a model of another class");
  return std::move(*found);
}

}  // namespace cio
