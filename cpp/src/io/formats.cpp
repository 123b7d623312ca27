#include "io/formats.hpp"

#include <utility>

namespace cio::detail {
namespace {

std::vector<Format>& enrolled_formats() {
  static std::vector<Format> all;
  return all;
}

}  // namespace

bool enrol_format(Format format) {
  enrolled_formats().push_back(std::move(format));
  return true;
}

const std::vector<Format>& formats() { return enrolled_formats(); }

}  // namespace cio::detail
