#include "offline/fits/group_index.hpp"

#include <algorithm>
#include <utility>

#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// Each expert takes a few square matrices, and time in the cube of their size.
void check_affordable(Index experts, Index dim) {
  constexpr Index kMostFeatures = 200;
  constexpr Index kMostEntries = 100'000'000;
  if (dim <= kMostFeatures && experts <= kMostEntries / (dim * dim)) return;
  throw InputError(message("a fit with experts takes up to ", kMostFeatures,
                           " features, and up to 1e8 experts times features squared; got ", dim,
                           " features and ", experts,
                           " experts; pass them as groups if they may share their weights"));
}

}  // namespace

void check_experts(const std::vector<std::string>& names, Index size) {
  if (names.empty()) return;
  check_size(static_cast<Index>(names.size()), size, "experts, which names one per observation,");
  for (const std::string& name : names) check_text(name, "an expert's name");
}

GroupIndex::GroupIndex(const FitOptions& options, const BatchOracle& oracle)
    : owners_(oracle.clusters(options.experts)),
      are_numbered_(options.numbered_experts),
      dim_(oracle.dim()) {
  if (options.experts.empty()) return;
  for (Index i = 0; i < oracle.size(); ++i) {
    if (owners_[i] == size()) {
      members_.emplace_back();
      experts_.emplace_back().name = options.experts[oracle.position(i)];
    }
    members_[owners_[i]].push_back(i);
    ++experts_[owners_[i]].observations;
    experts_[owners_[i]].weight += oracle.weights()[i];
  }
  check_affordable(size(), oracle.dim());
}

}  // namespace cio::detail
