#include <filesystem>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("every error has the one base, and is a standard exception too") {
  const auto too_few = [] { (void)Learner(0); };
  CHECK_THROWS_AS(too_few(), Error);
  CHECK_THROWS_AS(too_few(), std::invalid_argument);
  CHECK_THROWS_AS(too_few(), std::exception);
  CHECK_THROWS_AS(from_json("{"), Error);
  const SolverError failure("stuck");
  CHECK(std::string(static_cast<const Error&>(failure).what()) == "stuck");
}

TEST_CASE("a file that cannot be read or written says why") {
  CHECK_THROWS_AS(Learner(2).save("no such folder/learner.json"), FileError);
  CHECK_THROWS_AS(Learner(2).save(std::string(5000, 'a')), FileError);
  CHECK_THROWS_AS(load("."), Error);
  try {
    (void)load("no such file.json");
    FAIL("it was loaded");
  } catch (const std::filesystem::filesystem_error& error) {
    CHECK(error.code() == std::errc::no_such_file_or_directory);
    CHECK(error.path1() == "no such file.json");
  }
}

TEST_CASE("enums print their names") {
  std::ostringstream out;
  out << Period::solver_suboptimal << ' ' << Method::perturbed << ' ' << ModelKind::perceptron
      << ' ' << Covariance::diagonal;
  CHECK(out.str() == "solver_suboptimal perturbed perceptron diagonal");
}

}  // namespace
}  // namespace cio::test
