#include <array>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/envelope.hpp"
#include "kernels/kernels.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

std::vector<std::unique_ptr<OnlineLearner>> taught_learners(Random& random) {
  std::vector<std::unique_ptr<OnlineLearner>> learners;
  learners.push_back(std::make_unique<Learner>(3, Prior::cone(Vector::Ones(3), 1)));
  learners.push_back(std::make_unique<Learner>(3));
  teach(*learners.back(), -Vector::Ones(3), 5, random);  // so that it becomes inconsistent
  learners.push_back(std::make_unique<EllipsoidalCones>(3, Prior::nonnegative(3)));
  learners.push_back(std::make_unique<ProjectedCones>(3));
  learners.push_back(std::make_unique<GreedyCircumcenter>(3));
  learners.push_back(std::make_unique<SecondOrderPerceptron>(3));
  learners.push_back(std::make_unique<GradientDescent>(3));
  learners.push_back(std::make_unique<ExponentialWeights>(3));
  for (const auto& learner : learners) teach(*learner, Eigen::Vector3d(3, 1, 2), 4, random);
  return learners;
}

TEST_CASE("a saved learner continues bit for bit") {
  Random random(9);
  const std::filesystem::path path = std::string("saved-") + detail::kernels().name + ".json";
  for (const auto& learner : taught_learners(random)) {
    learner->save(path);
    const std::unique_ptr<Model> copy = load(path);
    Random same = random;
    teach(*learner, Eigen::Vector3d(3, 1, 2), 50, random);
    teach(dynamic_cast<OnlineLearner&>(*copy), Eigen::Vector3d(3, 1, 2), 50, same);
    CHECK(copy->to_json() == learner->to_json());
  }
  CHECK_THROWS_AS(load<Estimate>(path), FormatError);
  std::filesystem::remove(path);
}

// The checksum is made right again, so that the sanitizers see the code behind it.
TEST_CASE("a mutated model is refused or usable") {
  Random random(10);
  constexpr std::array kPieces{"0", "-", "e99", "e-99", "9", ",0", "[", "],[", "null", "", "\""};
  int refused = 0;
  int used = 0;
  for (const auto& learner : taught_learners(random)) {
    const std::string body = detail::unseal(learner->to_json())["model"].dump();
    for (int trial = 0; trial < 300; ++trial) {
      std::string text = body;
      const Index at = random.integer(0, static_cast<Index>(text.size()) - 1);
      const Index length = random.integer(0, 3);
      text.replace(at, length, kPieces.at(random.integer(0, kPieces.size() - 1)));
      try {
        const std::unique_ptr<Model> model = from_json(detail::seal(detail::Json::parse(text)));
        teach(dynamic_cast<OnlineLearner&>(*model), random.normals(3), 3, random);
        ++used;
      } catch (const InputError&) {
        ++refused;
      }
    }
  }
  CHECK(refused > 500);
  CHECK(used > 200);
}

}  // namespace
}  // namespace cio::test
