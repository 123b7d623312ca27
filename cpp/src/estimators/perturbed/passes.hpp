#pragma once

#include <optional>
#include <vector>

#include "estimators/context/context_fit.hpp"
#include "estimators/perturbed/expert_costs.hpp"
#include "oracle/sorted_oracle.hpp"

namespace cio::detail {

/// A cost from another fit, and its covariance. A noise of size one on each item suits it.
struct FirstFit {
  Vector cost;
  Matrix covariance;
};

/// Feeds `Moments` with a log: it solves the observations a batch at a time, pass after pass. The
/// batches depend on the log and the seed alone, and the estimate can be read at any time.
class Passes {
 public:
  struct Options {
    Plan plan;
    double planned;      ///< passes
    const Basis* basis;  ///< null without curves
    std::optional<FirstFit> first;
    std::vector<Index> clusters;  ///< as in `Moments`
    ContextFit* context;          ///< null without one
  };

  /// `oracle`, the basis and the context must outlive this.
  Passes(SortedOracle& oracle, Options options, Random random);

  /// Goes on for this many passes over the log, or this part of one.
  void advance(double passes);
  /// Those made so far.
  [[nodiscard]] double passes() const;
  [[nodiscard]] Perturbed model() const;
  /// Goes on for so many `passes` with a cost for each expert, and returns those if they differ.
  /// `owners` holds each observation's expert. After this, `model` is that of their population.
  std::optional<HierarchicalFit> tell_apart(std::vector<Index> owners, Index passes);

 private:
  [[nodiscard]] PriorModel prior_model(const Vector& scale) const;
  [[nodiscard]] Vector first_cost(const PriorModel& model, const Whitening& whitening) const;
  [[nodiscard]] Moments started() const;
  void look_around(const std::vector<Index>& members);
  [[nodiscard]] Vector pull_of_proposal(Index member, const Vector& cost) const;
  [[nodiscard]] std::optional<CostMap> map_of(Index member) const;
  void follow_context(ContextFit& context, Moments& moments) const;
  void visit(const std::vector<Index>& members);
  [[nodiscard]] double signal(const Perturbed& model) const;

  SortedOracle* oracle_;
  Options options_;
  Random random_;
  Index batch_size_;
  std::vector<Index> queue_;  // this pass's order
  Index visits_ = 0;
  double blind_passes_ = 0;
  std::optional<Vector> scale_;  // of the features, if the prior or the parts give it
  Decisions blind_;              // the answers to random costs
  std::optional<Moments> moments_;
  std::optional<ExpertCosts> experts_;
};

}  // namespace cio::detail
