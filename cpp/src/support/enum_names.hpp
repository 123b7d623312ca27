#pragma once

#include <cstddef>
#include <initializer_list>
#include <ostream>

namespace cio::detail {

/// Writes the name of `value`, of the `names` of an enum's members in their order.
template <class Enum>
std::ostream& write_name(std::ostream& out, Enum value, std::initializer_list<const char*> names) {
  const auto number = static_cast<std::size_t>(value);
  return number < names.size() ? out << names.begin()[number] : out << number;
}

}  // namespace cio::detail
