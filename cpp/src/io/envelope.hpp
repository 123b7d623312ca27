#pragma once

#include <string>
#include <string_view>

#include "io/json.hpp"

namespace cio::detail {

/// 64-bit FNV-1a, in 16 hexadecimal digits.
std::string checksum(std::string_view text);

/// Wraps a model in the format's name, its version and a checksum.
std::string seal(const Json& model);

/// The document in `text`, once its name, version and checksum are right. Its field "model" holds
/// what was sealed.
Json unseal(std::string_view text);

}  // namespace cio::detail
