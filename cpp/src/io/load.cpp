#include "cio/load.hpp"

#include <algorithm>

#include "cio/cio.hpp"  // whose classes enrol their formats
#include "io/envelope.hpp"
#include "io/files.hpp"
#include "io/formats.hpp"
#include "io/labels.hpp"
#include "io/migrate.hpp"

namespace cio {
namespace {

const detail::Format& format_named(const detail::Json& name) {
  const auto& all = detail::formats();
  const auto format = std::find_if(all.begin(), all.end(), [&](const detail::Format& known) {
    return known.name == name.text();
  });
  name.require(format != all.end(), "the name of a learner, or Estimate");
  return *format;
}

// It is of about unit length, unless it is in the units of a prior or of a descent.
Vector saved_cost(const detail::Json& saved, const detail::Format& format) {
  const detail::Json& state = saved["state"];
  const bool is_diagonal = state.has("descent");
  saved["class"].require(format.may_be_diagonal || !is_diagonal,
                         "Learner or Estimate, given a descent");
  const bool has_units = is_diagonal || (state.has("prior") && state["prior"].has("around"));
  const double largest = has_units ? 1e300 : 2;
  return saved["cost"].vector(saved["dim"].integer(1, is_diagonal ? kMaxSparseDim : kMaxDim),
                              -largest, largest);
}

}  // namespace

std::unique_ptr<Model> from_json(std::string_view text) {
  const detail::Json saved = detail::migrate(std::move(detail::unseal(text).at("model")));
  const detail::Format& format = format_named(saved["class"]);
  std::unique_ptr<Model> model = format.read(saved_cost(saved, format), saved["state"]);
  std::vector<std::string> names = saved["feature_names"].texts();
  saved["feature_names"].require(names.empty() || static_cast<Index>(names.size()) == model->dim(),
                                 "a name per feature");
  detail::Labels::of(*model) = saved["labels"].texts();
  std::string metadata = saved["metadata"].text();
  try {
    model->set_feature_names(std::move(names));
    model->set_metadata(std::move(metadata));
  } catch (const InputError& error) {
    throw FormatError(error.what());
  }
  return model;
}

std::unique_ptr<Model> load(const std::filesystem::path& path) {
  return from_json(detail::read_file(path));
}

}  // namespace cio
