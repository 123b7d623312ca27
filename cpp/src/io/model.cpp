#include "cio/model.hpp"

#include <set>
#include <utility>

#include "io/envelope.hpp"
#include "io/files.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

namespace {

bool is_diagonal(const Json& saved) { return saved["state"].has("descent"); }

Index most_features(const Json& saved) { return is_diagonal(saved) ? kMaxSparseDim : kMaxDim; }

// Other costs are of about unit length.
double largest_cost(const Json& saved) {
  const Json& state = saved["state"];
  return is_diagonal(saved) || (state.has("prior") && state["prior"].has("around")) ? 1e300 : 2;
}

}  // namespace

Model::Model(Vector cost) : cost_(std::move(cost)) {}

Model::Model(const Json& saved)
    : cost_(saved["cost"].vector(saved["dim"].integer(1, most_features(saved)),
                                 -largest_cost(saved), largest_cost(saved))),
      feature_names_(saved["feature_names"].texts()),
      metadata_(saved["metadata"].text()) {
  saved["feature_names"].require(
      feature_names_.empty() || static_cast<Index>(feature_names_.size()) == dim(),
      "a name per feature");
}

void Model::set_feature_names(std::vector<std::string> names) {
  if (!names.empty()) detail::check_size(static_cast<Index>(names.size()), dim(), "feature_names");
  std::set<std::string> seen;
  for (const std::string& name : names) {
    detail::check_text(name, "a feature name");
    if (!seen.insert(name).second) throw InputError("feature_names holds '" + name + "' twice");
  }
  feature_names_ = std::move(names);
}

void Model::set_metadata(std::string text) {
  detail::check_text(text, "metadata");
  metadata_ = std::move(text);
}

std::string Model::to_json() const {
  Json model;
  model.set("class", class_name())
      .set("dim", dim())
      .set("feature_names", feature_names_)
      .set("metadata", metadata_)
      .set("cost", cost_)
      .set("state", state());
  return detail::seal(model);
}

void Model::save(const std::filesystem::path& path) const { detail::replace_file(path, to_json()); }

}  // namespace cio
