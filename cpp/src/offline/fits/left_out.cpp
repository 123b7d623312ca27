#include "offline/fits/left_out.hpp"

#include <algorithm>
#include <string>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace cio::detail {

std::vector<Index> thin_out(const Dataset& log, Index most, std::uint64_t seed, Vector& weights) {
  std::vector<Index> dropped;
  for (const Index position : log.unlisted()) {
    if (weights[position] > 0) dropped.push_back(position);
  }
  Random(seed, 4).shuffle(dropped);
  dropped.resize(std::max<Index>(static_cast<Index>(dropped.size()) - most, 0));
  weights(dropped).setZero();
  return dropped;
}

void note_left_out(const std::vector<Index>& unaffordable, const Evaluator& evaluator,
                   FitResult& result) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string>& notes = result.diagnostics.notes;
  std::vector<Index>& positions = result.left_out;
  for (const auto& [position, reason] : evaluator.failures()) {
    positions.push_back(position);
    if (positions.size() > kMostNamed) continue;
    notes.push_back(message("Observation ", position, " failed, and was left out: ", reason));
  }
  if (positions.size() > kMostNamed) {
    notes.push_back(message(positions.size() - kMostNamed, " more failed, which `left_out` lists. ",
                            "If the hard problems fail, the fit is of the easy ones."));
  }
  if (!unaffordable.empty()) {
    notes.push_back(message("max_solves is too low for the whole log, so the fit uses part of it: ",
                            unaffordable.size(), " of the ", result.observations,
                            " observations were left out at random."));
  }
  positions.insert(positions.end(), unaffordable.begin(), unaffordable.end());
  std::sort(positions.begin(), positions.end());
}

}  // namespace cio::detail
