// The fit of the paper's model, an expert who is always optimal. A list gives all its cuts at once.
// A solver gives one only when it is asked about a cost under which the expert's action loses, so
// cuts are found as in Kelley's (1960) method: take a centre of the cuts so far, solve every
// problem under it, and add the answers that beat the expert. When none does, that centre explains
// the log. When the cuts leave no cost, nothing does.

#include "offline/fits/exact_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/logit/marginal_likelihood.hpp"
#include "estimators/penalty.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "knowledge/cone_posterior.hpp"
#include "knowledge/guided_mean.hpp"
#include "knowledge/pruning.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/options.hpp"
#include "problems/widened.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// The incenter of a very thin cone is the direction of a very short vector, and can miss the cone.
Vector polished(const Vector& member, const Matrix& rows, const Vector& scale) {
  Projector projector;
  projector.project(scaled_rows(rows, scale), member.cwiseProduct(scale).normalized(),
                    tolerance::kFullPrecision);
  Vector nearest = projector.point().cwiseQuotient(scale);
  return make_unit(nearest) ? nearest : member;
}

bool has_ties(const Section& section, Index first_cut) {
  for (Index i = first_cut; i < section.rows().rows(); ++i) {
    if (section.is_tie(i)) return true;
  }
  return false;
}

// The posterior mean on the cone of these `rows`. Each weight is about as in the `guide`, if there
// is one, and the pieces of a curve are alike.
Vector mean_of(const Matrix& rows, const Section& section, const Vector& scale,
               const std::optional<Marginals>& guide, const Basis* basis) {
  if (const Index dim = scale.size(); guide) {
    const Matrix errors = guide->deviations.head(dim).asDiagonal() * swings_of(basis, dim);
    const std::optional<Vector> near =
        guided_mean(rows, guide->mean.head(dim), errors, section.dim());
    if (near && near->allFinite() && satisfies(*near, rows, scale)) return *near;
  }
  const Vector center = center_in(section, posterior_of(section));
  // Lines that outlast many cuts are collinear features. No decision depends on the cost's part
  // along them, and without one it is within a right angle of all members.
  const bool is_collinear = section.lines().rows() > 0 && rows.rows() > 4 * rows.cols();
  return is_collinear ? times(section.basis(), center).normalized() : section.member(center);
}

}  // namespace

ExactFit::ExactFit(BatchOracle& oracle, const Prior& prior, const FitOptions& options)
    : oracle_(&oracle),
      known_(&prior),
      prior_(prior),
      method_(options.method),
      basis_(basis_of(options)),
      budget_(std::min(options.budget, 1e18)),
      prior_rows_(prior_.rows()),
      random_(options.seed) {}

bool ExactFit::is_demanded() const {
  return method_ == Method::circumcenter || method_ == Method::incenter;
}

std::optional<Vector> ExactFit::run(const std::optional<Vector>& guide, Reserve reserve) {
  guide_ = guide;
  reserve_ = reserve;
  if (oracle_->queries() > 0) explore();
  if (!is_demanded() && sample_refutes()) return {};
  if (const std::optional<Section> section = find_cost()) {
    rows_ = drop_redundant(std::move(rows_), prior_rows_.size(), *section, oracle_->scale());
    scale_ = oracle_->scales().scale();
    separator_ = oracle_->separator(false, cost_);
    return cost_;
  }
  return {};
}

KnowledgeSet ExactFit::knowledge() const { return knowledge_of(rows_, scale_, separator_); }

KnowledgeSet ExactFit::knowledge_of(Matrix rows, Vector scale, Separator more) const {
  return {*known_,
          std::move(rows),
          std::move(scale),
          {oracle_->queries() == 0 ? Provenance::Cuts::all : Provenance::Cuts::some,
           Provenance::after(oracle_->suboptimal_answers())},
          std::move(more)};
}

// A few hundred human choices usually prove all that the whole log could: no cost is left.
bool ExactFit::sample_refutes() const {
  const Index stride = oracle_->size() / (300 + 20 * oracle_->dim());
  return stride >= 4 &&
         Section(unit_rows(oracle_->gather(prior_rows_.view(), stride)), oracle_->scale())
             .is_origin();
}

// Whether a solver beats its expert under `cost`, or ties with it, in a way not seen before.
bool ExactFit::search_at(const Vector& cost) {
  if (oracle_->queries() == 0) return false;
  oracle_->evaluator().expect("checking the log", oracle_->queries());
  return oracle_->search(cost.transpose()).rows() > 0 || oracle_->cut_ties();
}

// Finds cuts by solving each problem under a cost of its own, drawn from the posterior made
// wider.
void ExactFit::explore() {
  const Index rounds = (is_demanded() ? 2 : 1) * kExact.rounds;
  ConePosterior belief(*known_);
  Matrix fresh = unit_rows(oracle_->gather(Matrix(0, oracle_->dim())));
  Matrix costs(oracle_->queries(), oracle_->dim());
  std::vector<Index> order;  // so that the random numbers do not depend on the log's
  for (const Index i : oracle_->order_by_content()) {
    if (oracle_->query_of(i) >= 0) order.push_back(oracle_->query_of(i));
  }
  for (Index round = 0, idle = 0; round < rounds && idle < rounds / 4; ++round) {
    if (!oracle_->affords_pass(std::max(reserve_.exploring, 2 * oracle_->queries()))) return;
    oracle_->evaluator().expect("searching for cuts", (rounds - round + 1) * oracle_->queries());
    belief.add_all(fresh, oracle_->scale());
    if (!belief.settle(*known_, oracle_->scale())) return;
    const TruncatedGaussian& posterior = belief.posterior();
    for (const Index k : order) {
      Vector cost =
          posterior.mean() +
          kExact.widening * transposed_times(posterior.cov_factor(), random_.normals(costs.cols()));
      costs.row(k) = prior_.admit(cost) ? cost : prior_.center();
    }
    fresh = oracle_->search(costs);
    ++idle;
    for (Index k = 0; k < fresh.rows() && idle > 0; ++k) {
      if (!belief.is_tie(fresh.row(k).normalized().transpose())) idle = 0;
    }
  }
}

// Sets a cost that explains the log and returns the section of the cuts, unless there is none.
std::optional<Section> ExactFit::find_cost() {
  const Index most_rounds = 200 + 20 * oracle_->dim();
  for (Index round = 0; round < most_rounds; ++round) {
    Monitor::poll();
    const Vector scale = oracle_->scale();
    rows_ = oracle_->gather(prior_rows_.view());
    Section section(rows_, scale);
    const bool is_refuted =
        is_contradiction(section, rows_.bottomRows(rows_.rows() - prior_rows_.size()), scale);
    rows_ = unit_rows(std::move(rows_));
    if (!is_refuted) {
      cost_ = center_of(section, scale);
      // A round prior is the limit of the planes that touch it.
      if (!prior_.holds(cost_) && prior_.is_round() && prior_.separate_all(cost_, prior_rows_)) {
        continue;
      }
      keep_inside(section, scale);
      if (!can_try(round)) return {};
      if (search_at(cost_)) continue;
      count_ties(section, scale);
      if (outcome_.tied == 0) weigh_luck(section, scale);
    }
    if (is_refuted && is_demanded()) {
      refuse_contradiction(*oracle_, section, rows_, prior_rows_.size());
    }
    outcome_.separable = unbounded_features(section, rows_, scale);
    if (is_refuted) return {};
    return section;
  }
  throw SolverError("the fit did not settle: the solvers' answers keep changing");
}

// Whether the search may go on to one more pass.
bool ExactFit::can_try(Index round) {
  const bool is_patient = is_demanded() || oracle_->queries() == 0 || round < kExact.most_tries;
  if (is_patient && (oracle_->queries() == 0 || oracle_->affords_pass(reserve_.trying)))
    return true;
  if (is_demanded()) {
    throw InputError(
        "max_solves ran out before any weights explained the log; allow more, or use the "
        R"(method "auto")");
  }
  outcome_.is_searched = true;
  return false;
}

// A method that works in the user's own units can lose a feature with small ones.
void ExactFit::keep_inside(const Section& section, const Vector& scale) {
  if (!prior_.admit(cost_) || !satisfies(cost_, rows_, scale)) {
    Vector member = section.some_member();
    if (!satisfies(member, rows_, scale)) member = polished(member, rows_, scale);
    if (prior_.holds(member) && prior_.admit(member)) cost_ = member;
  }
  if (!prior_.admit(cost_)) cost_ = prior_.center();
}

// In the weights' own units: about a noisy fit if there was one, and else what the prior says.
std::optional<Marginals> ExactFit::guide_under(const Vector& scale) const {
  if (guide_) {
    const double length = guide_->cwiseProduct(scale).norm();
    return Marginals{*guide_,
                     kExact.relative_error *
                         (guide_->array() != 0).select(guide_->cwiseAbs(), length / scale.array())};
  }
  if (!prior_.has_preference() && basis_ == nullptr) return {};
  const Vector even = prior_.balanced(scale);
  const auto [mean, deviations] = Marginals::of(*known_, {{}, even});
  return Marginals{mean.cwiseQuotient(even),
                   deviations.cwiseMax(tolerance::kSameDifference).cwiseQuotient(even)};
}

bool ExactFit::turns_weight_round(const Vector& cost) const {
  return prior_.anchor() != nullptr && oracle_->queries() > 0 &&
         oracle_->size() < kShortLog * oracle_->dim() &&
         (cost.array() * prior_.anchor()->cost.array() < 0).any();
}

Vector ExactFit::center_of(const Section& section, const Vector& scale) {
  if (section.dim() == 0) return section.some_member();
  if (method_ == Method::circumcenter) {
    const KnowledgeSet set = knowledge_of(rows_, scale, oracle_->separator(true));
    if (axis_.size() == 0) {
      Monitor::report({"finding the circumcenter"});
      axis_ = set.angles({}, budget_).whole.cap.axis;
    }
    // The circumcenter may lie on a facet. The nudge decides such a tie in the expert's favour.
    return set.nearest_member(axis_) + tolerance::kTie * section.some_member();
  }
  if (method_ == Method::incenter) {
    const Section plain(rows_, Vector::Ones(scale.size()));
    return plain.dim() == section.dim() ? plain.some_member() : section.some_member();
  }
  const std::optional<Marginals> guide = guide_under(scale);
  // A log that needs no inertia is taken to have none.
  if (const Index dim = scale.size() - 1; oracle_->has_inertia()) {
    const Matrix rows = unit_rows(rows_.leftCols(dim));
    if (const Section plain(rows, scale.head(dim)); plain.dim() == dim)
      return with_last(mean_of(rows, plain, scale.head(dim), guide, basis_), 0);
  }
  Vector mean = mean_of(rows_, section, scale, guide, basis_);
  if (!turns_weight_round(mean)) return mean;
  Rows kept(rows_);
  kept.append_all(PriorGeometry(Prior::signs(prior_.anchor()->cost.cwiseSign())).rows());
  const Section signed_part(kept.view(), scale);
  const bool is_open =
      signed_part.dim() == section.dim() + section.lines().rows() - signed_part.lines().rows();
  return is_open ? mean_of(kept.view(), signed_part, scale, guide, basis_) : mean;
}

void ExactFit::count_ties(const Section& section, const Vector& scale) {
  if (!has_ties(section, prior_rows_.size())) return;
  outcome_.has_only_ties = has_only_ties(section, prior_rows_.size());
  // Unlike the circumcenter, this member has no ties but those that the cuts force.
  const Vector cost = prior_.playable(section.some_member(), scale);
  double tied = 0;
  for (Index i = 0; i < oracle_->size(); ++i) {
    const MatrixView rivals =
        oracle_->query_of(i) < 0 ? oracle_->differences(i) : oracle_->answers(i);
    if (!tied_rows(rivals, cost, scale).isZero(0)) tied += oracle_->weights()[i];
  }
  outcome_.tied = std::min(tied / oracle_->weights().sum(), 1.0);
}

// A short log of an expert who errs may be consistent by luck.
void ExactFit::weigh_luck(const Section& section, const Vector& scale) {
  const Index dim = oracle_->dim();
  if (is_demanded() || oracle_->size() > kExact.long_log * dim || dim > kExact.most_features)
    return;
  BayesFactor erring = bayes_factor(oracle_->choice_sets(), section, *known_, scale);
  const double chance = 1 / (1 + std::exp(-erring.log_odds));
  if (chance >= kExact.least_luck) outcome_.luck = {chance, std::move(erring.coefficients)};
}

void ExactFit::refuse() const {
  const Matrix rows = unit_rows(oracle_->gather(prior_rows_.view()));
  refuse_contradiction(*oracle_, Section(rows, oracle_->scale()), rows, prior_rows_.size());
}

}  // namespace cio::detail
