#include "cio/load.hpp"

#include "cio/cio.hpp"
#include "io/envelope.hpp"
#include "io/files.hpp"
#include "io/json.hpp"

namespace cio {

std::unique_ptr<Model> from_json(std::string_view text) {
  const detail::Json document = detail::unseal(text);
  const detail::Json& saved = document["model"];
  const std::string& name = saved["class"].text();
  if (name == "Estimate") return std::make_unique<Estimate>(saved);
  if (name == "Learner") return std::make_unique<Learner>(saved);
  saved["class"].require(!saved["state"].has("descent"), "Learner or Estimate, given a descent");
  if (name == "EllipsoidalCones") return std::make_unique<EllipsoidalCones>(saved);
  if (name == "ProjectedCones") return std::make_unique<ProjectedCones>(saved);
  if (name == "GreedyCircumcenter") return std::make_unique<GreedyCircumcenter>(saved);
  if (name == "SecondOrderPerceptron") return std::make_unique<SecondOrderPerceptron>(saved);
  if (name == "GradientDescent") return std::make_unique<GradientDescent>(saved);
  saved["class"].require(name == "ExponentialWeights", "the name of a learner, or Estimate");
  return std::make_unique<ExponentialWeights>(saved);
}

std::unique_ptr<Model> load(const std::filesystem::path& path) {
  return from_json(detail::read_file(path));
}

}  // namespace cio
