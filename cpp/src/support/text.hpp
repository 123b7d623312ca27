#pragma once

#include <string>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// UTF-8 `text` with escapes for the characters that could steer a terminal or reorder a line.
std::string printable(const std::string& text);

/// The printable name of a feature; without `names`, x0, x1 and so on.
std::string feature_label(const std::vector<std::string>& names, std::size_t feature);

/// The first `most` of these printable `texts` with commas between, and how many more there are.
std::string listed(const std::vector<std::string>& texts, std::size_t most = 12);
/// In single quotes, and printable.
std::string in_quotes(const std::string& text);

/// A number from zero for each of the `names`, in the order in which they first appear.
std::vector<Index> numbered(const std::vector<std::string>& names);
/// Of the different ones.
Index count_of(const std::vector<std::string>& names);

/// Four significant digits, and no exponent up to a billion.
std::string rounded(double value);
std::string percent(double share);

/// Lines of aligned cells: to the left in the first and the last column, and otherwise to the
/// right.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

}  // namespace cio::detail
