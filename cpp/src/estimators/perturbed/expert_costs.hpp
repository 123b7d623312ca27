#pragma once

#include <vector>

#include "estimators/perturbed/moments.hpp"

namespace cio::detail {

/// The costs of experts who differ, while simulated moments fit them.
class ExpertCosts {
 public:
  /// Starts from the `pooled` fit of one cost for all. `owners` holds each observation's expert,
  /// and `blind` its answer to a random cost, if it has one. With the `basis` of curves, the
  /// experts differ only in the slope of each.
  ExpertCosts(Perturbed pooled, Link link, std::vector<Index> owners, const Decisions& blind,
              const SortedOracle& oracle, const Basis* basis);

  /// From the posterior of the expert who made this observation.
  [[nodiscard]] Vector draw(Index observation, Random& random) const;
  /// Takes in what the answers to those draws have shown so far.
  void refit(const Moments& moments);

  /// Whether they clearly do.
  [[nodiscard]] bool differ() const;
  /// The population's centre, with this `noise` within one expert's decisions.
  [[nodiscard]] Perturbed model(double noise) const;
  /// In the whitened coordinates of that model, where a usual expert's cost has unit length.
  [[nodiscard]] const HierarchicalFit& mixture() const { return mixture_; }

 private:
  [[nodiscard]] HierarchicalFit start(const Decisions& blind, const SortedOracle& oracle,
                                      const Basis* basis) const;
  /// The direction in which a cost at this `point` only grows.
  [[nodiscard]] Vector along(const Vector& point) const;
  [[nodiscard]] Vector cost_at(const Vector& point) const;

  Perturbed pooled_;
  bool is_logarithmic_;
  Vector center_;  // the pooled cost's whitened coordinates
  std::vector<Index> owners_;
  HierarchicalFit mixture_;
  std::vector<GroupPosterior> members_;
};

}  // namespace cio::detail
