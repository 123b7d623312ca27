#include <array>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/envelope.hpp"
#include "io/formats.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

// One of each class that has enrolled its format, from the fixture of that name.
std::vector<std::unique_ptr<OnlineLearner>> taught_learners(Random& random) {
  std::vector<std::unique_ptr<OnlineLearner>> learners;
  for (const detail::Format& format : detail::formats()) {
    if (format.name == "Estimate") continue;
    learners.push_back(
        load<OnlineLearner>(std::filesystem::path(CIO_FIXTURES) / "v2" / (format.name + ".json")));
  }
  learners.push_back(std::make_unique<Learner>(3, Prior::cone(Vector::Ones(3), 1)));
  learners.push_back(std::make_unique<Learner>(3));
  teach(*learners.back(), -Vector::Ones(3), 5, random);  // so that it becomes inconsistent
  for (const auto& learner : learners) teach(*learner, Eigen::Vector3d(3, 1, 2), 4, random);
  REQUIRE(learners.size() >= 10);
  return learners;
}

TEST_CASE("every learner learns, and is unchanged by bad input") {
  Random random(8);
  const Vector cost = Eigen::Vector3d(3, 1, 2).normalized();
  for (const auto& learner : taught_learners(random)) {
    teach(*learner, cost, 200, random);
    CHECK(learner->cost().normalized().dot(cost) > 0.99);
    const std::string before = learner->to_json();
    CHECK_THROWS_AS(learner->update(Vector::Ones(4), cost), InputError);
    CHECK_THROWS_AS(learner->observe(Choice(Matrix::Ones(2, 3)), 2), InputError);
    CHECK(learner->to_json() == before);
    CHECK_THROWS_AS(from_json<Estimate>(before), FormatError);
  }
}

TEST_CASE("a saved learner continues bit for bit") {
  Random random(9);
  const std::filesystem::path path = "saved.json";
  for (const auto& learner : taught_learners(random)) {
    learner->save(path);
    const auto copy = load<OnlineLearner>(path);
    Random same = random;
    teach(*learner, Eigen::Vector3d(3, 1, 2), 50, random);
    teach(*copy, Eigen::Vector3d(3, 1, 2), 50, same);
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
