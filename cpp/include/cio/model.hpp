#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "cio/types.hpp"

namespace cio {

namespace detail {
struct Labels;
}  // namespace detail

/// What learners and estimates share: a cost, names for its entries, and a saved form.
class Model {
 public:
  virtual ~Model() = default;

  [[nodiscard]] Index dim() const { return cost_.size(); }
  /// The proxy cost under which decisions are made.
  [[nodiscard]] const Vector& cost() const { return cost_; }
  [[nodiscard]] Vector utility() const { return -cost_; }

  /// Empty, or a name per feature. Names and metadata are saved, and have no other effect.
  [[nodiscard]] const std::vector<std::string>& feature_names() const { return feature_names_; }
  void set_feature_names(std::vector<std::string> names);
  [[nodiscard]] const std::string& metadata() const { return metadata_; }
  void set_metadata(std::string text);

  /// The saved form, which `from_json` reads.
  [[nodiscard]] std::string to_json() const;
  /// Atomic: at every moment `path` holds the whole of the old file or of the new. Throws a
  /// FileError if it cannot be written.
  void save(const std::filesystem::path& path) const;

 protected:
  explicit Model(Vector cost);
  Model(const Model&) = default;
  Model(Model&&) = default;
  Model& operator=(const Model&) = default;
  Model& operator=(Model&&) = default;

  Vector& mutable_cost() { return cost_; }

 private:
  friend struct detail::Labels;

  Vector cost_;
  std::vector<std::string> feature_names_;
  std::vector<std::string> labels_;
  std::string metadata_;
};

}  // namespace cio
