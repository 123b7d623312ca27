#pragma once

#include <string>
#include <vector>

#include "cio/model.hpp"

namespace cio::detail {

/// The labels that a model without names has seen on its features, such as a frame's columns. They
/// are saved, so that a loaded model puts later features in the same order.
struct Labels {
  static std::vector<std::string>& of(Model& model) { return model.labels_; }
};

}  // namespace cio::detail
