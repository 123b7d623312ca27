#include "cio/offline/fit.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/belief.hpp"
#include "inference/consistency.hpp"
#include "inference/posterior.hpp"
#include "offline/diagnosis.hpp"
#include "offline/evidence.hpp"
#include "offline/findings.hpp"
#include "offline/pruning.hpp"
#include "offline/robust.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

using detail::Findings;
using detail::Section;

class Fitter {
 public:
  Fitter(const Observations& observations, const FitOptions& options)
      : evidence_(observations, options.solver),
        findings_(
            std::make_shared<Findings>(PriorGeometry::or_free(options.prior, evidence_.dim()))),
        prior_(findings_->prior),
        prior_rows_(prior_.rows()) {
    findings_->method = options.method;
    findings_->observations = observations.size();
    findings_->budget = std::min(options.budget, 1e18);
  }

  Estimate run() {
    if (evidence_.queries() > 0) explore();
    std::optional<Section> section;
    if (is_exact_method() || !sample_refutes()) section = fit_exactly();
    if (!section) {
      cost_ = prior_.center();
      if (Vector average = fit_robustly(); prior_.admit(average)) cost_ = average;
      search_at(cost_);
    }
    Findings& findings = *findings_;
    const Vector scale = evidence_.scale();
    findings.units = evidence_.units();
    findings.suboptimal_answers = evidence_.suboptimal_answers();
    detail::find_misfits(evidence_, cost_, findings);
    findings.unidentified = unidentified();
    if (section) {
      findings.knowledge.emplace(
          findings.prior,
          detail::drop_redundant(std::move(rows_), prior_rows_.size(), *section, scale),
          findings.units.scale());
      findings.separator = evidence_.separator(false);
    }
    return {cost_, findings_};
  }

 private:
  [[nodiscard]] bool is_exact_method() const { return findings_->method != Method::automatic; }

  [[nodiscard]] Matrix unidentified() const {
    const auto cuts = rows_.bottomRows(rows_.rows() - prior_rows_.size());
    return detail::unidentified_directions(cuts, evidence_.scale());
  }

  // A few hundred human choices usually prove all that the whole log could: no cost is left.
  bool sample_refutes() {
    const Index stride = evidence_.size() / (300 + 20 * evidence_.dim());
    if (stride < 4) return false;
    rows_ = evidence_.cuts(prior_rows_.view(), stride);
    return Section(rows_, evidence_.scale()).is_origin() && unidentified().rows() == 0;
  }

  // Whether a solver beats its expert under `cost` in a way not seen before.
  bool search_at(const Vector& cost) {
    if (evidence_.queries() == 0) return false;
    return evidence_.search(cost.transpose().replicate(evidence_.queries(), 1)).rows() > 0;
  }

  // Finds cuts by solving each problem under a cost of its own, drawn from the posterior made
  // wider.
  void explore() {
    constexpr double kWidening = 1.5;
    const Index rounds = is_exact_method() ? 40 : 20;
    detail::Random random(0);
    detail::Belief belief(findings_->prior);
    Matrix fresh = evidence_.cuts(Matrix(0, evidence_.dim()));
    Matrix costs(evidence_.queries(), evidence_.dim());
    for (Index round = 0, idle = 0; round < rounds && idle < rounds / 4; ++round) {
      Monitor::report({"searching for cuts", round, rounds});
      belief.add_all(fresh, evidence_.scale());
      if (!belief.settle(findings_->prior, evidence_.scale())) return;
      const detail::Posterior& posterior = belief.posterior();
      for (Index k = 0; k < costs.rows(); ++k) {
        Vector cost =
            posterior.mean() +
            kWidening * detail::transposed_times(posterior.root(), random.normals(costs.cols()));
        costs.row(k) = prior_.admit(cost) ? cost : prior_.center();
      }
      fresh = evidence_.search(costs);
      idle = fresh.rows() == 0 ? idle + 1 : 0;
    }
  }

  // Sets a cost that explains the log and returns the section of the cuts, unless there is none.
  std::optional<Section> fit_exactly() {
    const Index most_rounds = 200 + 20 * evidence_.dim();
    for (Index round = 0; round < most_rounds; ++round) {
      Monitor::report({"checking the log"});
      const Vector scale = evidence_.scale();
      rows_ = evidence_.cuts(prior_rows_.view());
      Section section(rows_, scale);
      if (is_contradiction(section, scale)) {
        if (is_exact_method()) {
          detail::refuse_contradiction(evidence_, section, rows_, prior_rows_.size());
        }
        return {};
      }
      cost_ = center_of(section, scale);
      // A round prior is the limit of the planes that touch it.
      if (!findings_->prior.contains(cost_) && prior_.is_round() &&
          prior_.separate_all(cost_, prior_rows_)) {
        continue;
      }
      if (!prior_.admit(cost_)) cost_ = prior_.center();
      if (search_at(cost_)) continue;
      if (!is_exact_method() && has_many_ties(section) && !findings_->averaged) break_ties(scale);
      return section;
    }
    throw SolverError("the fit did not settle: the solvers' answers keep changing");
  }

  // With one feature that varies, all cuts lie on one line, and only their lengths show variety.
  [[nodiscard]] bool is_contradiction(const Section& section, const Vector& scale) const {
    detail::Rows differences(scale.size());
    for (Index k = 0; k < evidence_.size(); ++k) differences.append_all(evidence_.differences(k));
    return detail::is_contradiction(section, differences.view(), scale);
  }

  Vector center_of(const Section& section, const Vector& scale) {
    if (section.dim() == 0) return section.some_member();
    if (findings_->method == Method::circumcenter) {
      const detail::Knowledge knowledge(findings_->prior, rows_, scale);
      if (axis_.size() == 0) {
        Monitor::report({"finding the circumcenter"});
        axis_ = knowledge.measure(evidence_.separator(true), {}, findings_->budget).whole.cap.axis;
      }
      // The circumcenter may lie on a facet. The nudge decides such a tie in the expert's favour.
      return knowledge.nearest_member(axis_) + detail::tolerance::kTie * section.some_member();
    }
    if (findings_->method == Method::incenter) {
      const Section plain(rows_, Vector::Ones(scale.size()));
      return plain.dim() == section.dim() ? plain.some_member() : section.some_member();
    }
    const Vector mean = detail::posterior_of(section).mean();
    const bool inside = !mean.isZero(0) && detail::times(section.rows(), mean).minCoeff() >= 0;
    const Vector& center = inside ? mean : section.interior();
    // Lines that outlast many cuts are collinear features. No decision depends on the cost's part
    // along them, and without one it is within a right angle of all members.
    const bool is_collinear = section.lines().rows() > 0 && rows_.rows() > 4 * rows_.cols();
    return is_collinear ? detail::times(section.basis(), center).normalized()
                        : section.member(center);
  }

  [[nodiscard]] bool has_many_ties(const Section& section) const {
    Index ties = 0;
    for (Index i = prior_rows_.size(); i < rows_.rows(); ++i) ties += section.is_tie(i) ? 1 : 0;
    return ties > 10 + 2 * evidence_.dim() && 20 * ties > evidence_.size();
  }

  // An erring expert can be explained by a cost that ignores most features, say if one alternative
  // is never taken. The robust estimate then decides, at a weight that changes nothing but ties.
  void break_ties(const Vector& scale) {
    const Vector average = fit_robustly();
    Vector cost = cost_ / cost_.cwiseProduct(scale).norm() + 1e-10 * average;
    if (prior_.admit(cost)) cost_ = cost;
  }

  Vector fit_robustly() {
    return findings_->averaged.emplace(detail::fit_robustly(evidence_, findings_->prior)).average();
  }

  detail::Evidence evidence_;
  std::shared_ptr<Findings> findings_;
  PriorGeometry prior_;
  detail::Rows prior_rows_;
  Matrix rows_;  // the prior's, then the evidence's
  Vector cost_, axis_;
};

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, std::numeric_limits<double>::infinity(), "budget");
  return Fitter(observations, options).run();
}

}  // namespace cio
