#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "data/dataset.hpp"

namespace cio::detail {

/// A journal of solvers' answers. A seeded fit asks the same questions each time, so to resume is
/// to run it again and take the answers from here while there are any.
///
/// The first line holds the format's name, its version and a checksum of the log. Each further
/// line holds a checksum and then one answer, both described in docs/saving.md.
class Checkpoint {
 public:
  /// Reads the file or starts it. One of another log, or a damaged one, gives a FormatError and is
  /// left as it is. A last line that was cut off is dropped. The `fingerprints` are as in
  /// `FitOptions`.
  Checkpoint(std::filesystem::path path, const Dataset& log, std::vector<std::string> fingerprints);

  /// An answer that the file held when it was opened: features, or the amounts of items. Each is
  /// given out once.
  std::optional<SparseVector> take(Index position, const VectorView& cost);
  /// True only the first time that it is asked of a `position`.
  bool needs_check(Index position) { return checked_.insert(position).second; }
  void append(Index position, const VectorView& cost, const SparseVector& answer) const;

 private:
  void read_entry(std::string_view line);
  [[nodiscard]] std::string key_of(Index position, const VectorView& cost) const;

  std::filesystem::path path_;
  Index dim_;
  std::vector<std::string> fingerprints_;
  std::set<Index> checked_;
  std::multimap<std::pair<Index, std::string>, SparseVector> entries_;  // by position and cost
};

/// A checksum of the bits of `values`.
std::string fingerprint(const VectorView& values);

}  // namespace cio::detail
