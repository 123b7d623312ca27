// AdaGrad over the log in shuffled passes. The first pass also decides each problem before it
// learns from it, which measures the fit on new decisions, and solves it under the prior's cost,
// which measures the spread.

#include "offline/fits/diagonal_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fits/options.hpp"
#include "offline/models/diagonal_model.hpp"
#include "oracle/answer.hpp"
#include "oracle/batch_oracle.hpp"
#include "support/robust.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

// The solver of an observation has failed, in a fit that skips such.
struct Skipped : std::exception {};

class DiagonalFit {
 public:
  DiagonalFit(const Dataset& log, const Prior& prior, const FitOptions& options,
              Evaluator evaluator)
      : evaluator_(std::move(evaluator)),
        cases_(log.cases()),
        weights_(checked_weights(options.sample_weight, static_cast<Index>(cases_.size()))),
        adagrad_(PerturbedAdaGrad::starting_with(prior, cases_[0].problem.get())),
        random_(options.seed),
        under_start_(cases_.size()),
        probed_(cases_.size()),
        is_anchored_(PriorGeometry(prior).anchor() != nullptr) {
    for (Index i = 0; i < weights_.size(); ++i) {
      if (weights_[i] > 0) order_.push_back(i);
    }
  }

  Draft run() {
    const Index solved = count_solved(order_);
    const Index left = evaluator_.left() - kLeastDiagonalSolves * solved;
    std::vector<Index> visits =
        spread_over_visits(kDiagonalFit.updates / kDiagonalFit.least_passes);
    if (count_solved(visits) > left) visits = spread_over_visits(0);
    Index passes = std::clamp<Index>(kDiagonalFit.updates / static_cast<Index>(visits.size()),
                                     kDiagonalFit.least_passes, kDiagonalFit.most_passes);
    if (solved > 0) passes = std::min(passes, 1 + left / count_solved(visits));
    evaluator_.expect("fitting",
                      kLeastDiagonalSolves * solved + (passes - 1) * count_solved(visits));
    const ProgressiveValidation validation = first_pass();
    if (visits.size() == order_.size()) visits = order_;
    for (Index pass = 1; pass < passes; ++pass) {
      random_.shuffle(visits);
      for_each_case(visits, [&](Index i) {
        PerturbedAdaGrad::Update update(adagrad_, cases_[i].problem.get(), cases_[i].expert,
                                        visit_weights_[i], true);
        update.learn_spread(under_start_[i]);
        probe_and_finish(update, i);
      });
    }
    adagrad_.normalize();
    Vector cost = adagrad_.playable();
    const auto result = std::make_shared<FitResult>();
    result->diagnostics.unidentified.resize(0, cost.size());
    if (!is_anchored_ && adagrad_.start() != nullptr) {
      result->diagnostics.notes.emplace_back(
          "No prior gave weights to start from, so the network's first feature that is never "
          "negative was taken as the length. Prior.around gives another.");
    }
    result->model = std::make_shared<DiagonalModel>(std::move(adagrad_), validation);
    find_misfits(cost, *result);
    result->weight = weights_.sum();
    return {std::move(cost), result};
  }

 private:
  [[nodiscard]] Index size() const { return static_cast<Index>(order_.size()); }
  [[nodiscard]] Index count_solved(const std::vector<Index>& positions) const {
    return std::count_if(positions.begin(), positions.end(),
                         [&](Index i) { return !lists_alternatives(*cases_[i].problem); });
  }

  // AdaGrad's steps are of one size whatever the gradient's, so a heavy observation must be visited
  // more often. A pass has about as many visits as the log has weight, but not many more than
  // `most` or than its size. With `most` at zero, each observation has one.
  std::vector<Index> spread_over_visits(Index most) {
    const auto count = static_cast<double>(size());
    const double total = weights_.sum();
    visit_weights_ =
        weights_ / total * std::clamp(total, count, std::max(count, static_cast<double>(most)));
    std::vector<Index> visits;
    for (const Index i : order_) {
      const double own = most > 0 ? std::max(std::round(visit_weights_[i]), 1.0) : 1;
      visits.insert(visits.end(), static_cast<std::size_t>(own), i);
      visit_weights_[i] /= own;
    }
    return visits;
  }

  [[nodiscard]] SparseVector ask(Index i, const Vector& cost) const {
    const std::optional<SparseVector> own =
        evaluator_.solve_sparse({i, cases_[i].problem.get()}, cost);
    if (!own) throw Skipped();
    return subtract_sparse(*own, cases_[i].expert);
  }

  template <class Work>
  void for_each_case(const std::vector<Index>& positions, const Work& work) {
    for (const Index i : positions) {
      try {
        work(i);
        Monitor::poll();
      } catch (const Skipped&) {
        weights_[i] = 0;
      }
    }
    if (weights_.isZero(0)) evaluator_.refuse_empty_log();
  }

  void probe_and_finish(PerturbedAdaGrad::Update& update, Index i) {
    probed_[i] = update.probe([&](const Vector& cost) { return ask(i, cost); }, random_).difference;
    for (const Index j : update.finish(0, 0)) has_cost_ = has_cost_ || adagrad_.average()[j] != 0;
  }

  ProgressiveValidation first_pass() {
    random_.shuffle(order_);
    const Vector* start = adagrad_.start();
    has_cost_ = start != nullptr;
    PairedComparison comparison;  // of the later half, as are the matches
    double matched = 0;
    double matched_at_start = 0;
    Index seen = 0;
    for_each_case(order_, [&](Index i) {
      PerturbedAdaGrad::Update update(adagrad_, cases_[i].problem.get(), cases_[i].expert,
                                      visit_weights_[i]);
      if (start != nullptr) update.learn_spread(under_start_[i] = ask(i, *start));
      const SparseVector own =
          ask(i, has_cost_ ? adagrad_.average() : PriorGeometry(adagrad_.prior()).center());
      if (has_cost_) update.judge(own, adagrad_.average());
      if (seen++ >= size() / 2) {
        comparison.add(adagrad_.distance(own), adagrad_.distance(under_start_[i]), weights_[i]);
        matched += own.nonZeros() == 0 ? weights_[i] : 0;
        matched_at_start += under_start_[i].nonZeros() == 0 ? weights_[i] : 0;
      }
      update.correct(own);
      probe_and_finish(update, i);
    });
    const double total = std::max(comparison.total, 1e-300);
    if (start == nullptr) return {matched / total, {}, true};
    return {matched / total, matched_at_start / total,
            matched >= matched_at_start && comparison.is_ahead()};
  }

  void find_misfits(const Vector& cost, FitResult& result) {
    Vector margins = Vector::Ones(weights_.size());
    double missed = 0;
    bool may_maximise = true;
    for_each_case(order_, [&](Index i) {
      const SparseVector difference = ask(i, cost);
      may_maximise = may_maximise && dot(subtract_sparse(difference, probed_[i]), cost) >= 0;
      if (difference.nonZeros() == 0) return;
      missed += weights_[i];
      margins[i] = std::min(dot(difference, cost), 0.0);
      const double allowed = cases_[i].problem->gap() * std::abs(dot(cases_[i].expert, cost));
      if (dot(difference, cost) > allowed) ++result.suboptimal_answers;
    });
    result.matched = result.explained = std::max(1 - missed / weights_.sum(), 0.0);
    result.worst = smallest(margins, std::min<Index>((margins.array() <= 0).count(), 20));
    // Heuristics are ordinary here. A warning takes a solver that nearly always loses to the
    // expert, and never beats its own answers to other costs.
    const Index losses = result.suboptimal_answers;
    if (!may_maximise || 10 * losses < std::max<Index>(9 * size(), 100))
      result.suboptimal_answers = 0;
    if (result.suboptimal_answers > 0)
      check_minimises(*cases_[order_[0]].problem, result.model->prior(), evaluator_.left());
  }

  Evaluator evaluator_;
  std::vector<Dataset::Case> cases_;
  Vector weights_, visit_weights_;
  PerturbedAdaGrad adagrad_;
  Random random_;
  std::vector<SparseVector> under_start_;  // the differences of the answers to the prior's cost
  std::vector<SparseVector> probed_;       // those of the last probes
  std::vector<Index> order_;
  bool is_anchored_;
  bool has_cost_ = false;
};

}  // namespace

Draft fit_diagonal(const Dataset& log, const Prior& prior, const FitOptions& options,
                   const Evaluator& evaluator) {
  return DiagonalFit(log, prior, options, evaluator).run();
}

}  // namespace cio::detail
