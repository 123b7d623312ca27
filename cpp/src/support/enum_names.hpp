#pragma once

#include <cstddef>
#include <initializer_list>

namespace cio::detail {

/// The name of `value`, of the `names` of an enum's members in their order.
template <class Enum>
const char* name_among(Enum value, std::initializer_list<const char*> names) {
  const auto number = static_cast<std::size_t>(value);
  return number < names.size() ? names.begin()[number] : "unknown";
}

}  // namespace cio::detail
