// A libFuzzer target for saved models; `.ci/fuzz` builds and runs it. A file must be refused with
// one of our errors, or give a model that works and can be saved and loaded again.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <string>
#include <string_view>

#include "cio/cio.hpp"
#include "io/envelope.hpp"
#include "support/random.hpp"

namespace {

using namespace cio;  // NOLINT(*-using-namespace)

Choice some_choice(Index dim, detail::Random& random) {
  Matrix rows(3, dim);
  for (auto row : rows.rowwise()) row = random.normals(dim);
  return Choice(rows);
}

template <class Certifier>
void certify_both_ways(const Certifier& model, const Choice& choice) {
  (void)model.certify(choice);
  (void)model.certify(Oracle([&](const Vector& cost) { return choice.solve(cost); },
                             [&](Index action) { return choice.features(action); }));
}

void use(OnlineLearner& learner) {
  detail::Random random(0);
  for (Index period = 0; period < 3; ++period) {
    learner.observe(some_choice(learner.dim(), random), period);
  }
  if (const auto* own = dynamic_cast<const Learner*>(&learner)) {
    (void)own->regret_bound();
    certify_both_ways(*own, some_choice(learner.dim(), random));
  }
}

void use(const Estimate& estimate) {
  detail::Random random(0);
  const Choice choice = some_choice(estimate.dim(), random);
  (void)estimate.summary(0).text();
  (void)estimate.probabilities(choice);
  (void)estimate.shortlist(choice);
  (void)estimate.sample_costs(2);
  certify_both_ways(estimate, choice);
  for (const std::string& name : estimate.experts()) (void)estimate.expert(name).summary();
  Learner learner = estimate.learner();
  use(learner);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

// Most changes of bytes only break the JSON, so two in three put an awkward number in another's
// place.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t most, unsigned seed) {
  constexpr std::array kNumbers{
      "0",      "1",     "-1",   "2",     "0.5",    "7",     "4096",   "1e-300",
      "1e-100", "1e-17", "1e17", "1e100", "-1e100", "1e300", "-1e300", "9007199254740992"};
  detail::Random random(seed);
  std::string text(reinterpret_cast<const char*>(data), size);
  const std::size_t digit = text.find_first_of("0123456789", random.bits() % (size + 1));
  if (seed % 3 == 0 || digit == std::string::npos) return LLVMFuzzerMutate(data, size, most);
  const std::size_t first = text.find_last_not_of("0123456789.e+-", digit) + 1;
  const std::size_t end = std::min(text.find_first_not_of("0123456789.e+-", digit), size);
  text.replace(first, end - first, kNumbers.at(random.bits() % kNumbers.size()));
  if (text.size() > most) return LLVMFuzzerMutate(data, size, most);
  std::copy(text.begin(), text.end(), data);
  return text.size();
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try {
    (void)from_json(text);
  } catch (const FormatError&) {  // NOLINT(bugprone-empty-catch): nearly always the checksum
  }
  std::unique_ptr<Model> model;
  try {
    model = from_json(detail::seal(detail::Json::parse(text)["model"]));
  } catch (const FormatError&) {
    return 0;
  }
  const std::string saved = model->to_json();
  if (from_json(saved)->to_json() != saved) std::abort();
  try {
    const auto* estimate = dynamic_cast<const Estimate*>(model.get());
    estimate != nullptr ? use(*estimate) : use(dynamic_cast<OnlineLearner&>(*model));
  } catch (const Error&) {
    return 0;
  }
  return 0;
}
// NOLINTEND(readability-identifier-naming)
