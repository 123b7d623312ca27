#pragma once

#include <string>
#include <vector>

namespace cio {

/// An estimate in words and in a table. Control characters in the features' names are escaped.
struct Summary {
  std::vector<std::string> fit;  ///< sentences on what was fitted, and how well
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;  ///< one per feature
  std::string legend;                          ///< how to read the table
  std::vector<std::string> notes;              ///< all that should temper one's trust

  /// For a terminal.
  [[nodiscard]] std::string text() const;
};

}  // namespace cio
