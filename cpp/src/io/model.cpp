#include "cio/model.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "io/envelope.hpp"
#include "io/files.hpp"
#include "io/formats.hpp"
#include "support/checks.hpp"

namespace cio {

Model::Model(Vector cost) : cost_(std::move(cost)) {}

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
  const auto& all = detail::formats();
  const auto format = std::find_if(all.begin(), all.end(), [&](const detail::Format& known) {
    return known.type == typeid(*this);
  });
  if (format == all.end()) throw InputError("only the library's own models can be saved");
  detail::Json model;
  model.set("class", format->name)
      .set("dim", dim())
      .set("feature_names", feature_names_)
      .set("labels", labels_)
      .set("metadata", metadata_)
      .set("cost", cost_)
      .set("state", format->write(*this));
  return detail::seal(model);
}

void Model::save(const std::filesystem::path& path) const { detail::replace_file(path, to_json()); }

}  // namespace cio
