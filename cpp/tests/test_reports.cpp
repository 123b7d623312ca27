#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("an estimate explains a decision, finds a missing term and rounds its weights") {
  Random random(3);
  std::vector<std::pair<Choice, Index>> pairs;
  Observations log;
  for (int k = 0; k < 200; ++k) {
    const Matrix rows = normal_rows(random, 5, 2);
    Index best = 0;
    (rows * Vector{{2, 1}} + 2 * rows.col(0).cwiseAbs2()).minCoeff(&best);
    log.add(pairs.emplace_back(Choice(rows), best).first, best);
  }
  const Estimate estimate = fit(log);

  const std::vector<TermCandidate<Choice>> candidates{
      {"place", [](const Choice&, Index pick) { return static_cast<double>(pick); }},
      {"square", [](const Choice& choice, Index pick) {
         return choice.features(pick).head(1).squaredNorm();
       }}};
  const Screening screening = estimate.screen_terms(pairs, candidates);
  CHECK(screening.terms[0].name == "square");
  CHECK(screening.terms[0].flagged);
  CHECK_FALSE(screening.terms[1].flagged);

  const Choice close(Matrix{{0, 0}, {10, -1}});
  const Vector changed = estimate.explain(close, 1).changed_cost.value_or(Vector::Ones(2));
  CHECK(changed[1] == doctest::Approx(10 * changed[0]));
  CHECK(estimate.explain(close).rival_features == Vector{{10, -1}});

  CHECK(estimate.scaled_weights({1})[1] == 1);
  CHECK(estimate.changed_decisions(log, 3 * estimate.cost()) == 0);
  CHECK(estimate.changed_decisions(log, -estimate.cost()) == 200);
}

}  // namespace
}  // namespace cio::test
