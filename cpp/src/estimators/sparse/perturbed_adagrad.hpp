#pragma once

#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "cio/problems/problem.hpp"
#include "estimators/sparse/running_scales.hpp"
#include "io/json.hpp"
#include "problems/traits.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Learns a cost with a step size for each feature, in time that follows the non-zeros.
class PerturbedAdaGrad {
 public:
  class Update;

  /// The prior's cone is one of signs.
  explicit PerturbedAdaGrad(Prior prior);
  /// The same, but without a cost in `prior` it starts from the `first` problem's plain cost, if
  /// that has one.
  static PerturbedAdaGrad starting_with(const Prior& prior, const Problem* first);
  PerturbedAdaGrad(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const Prior& prior() const { return prior_; }
  /// The prior's cost; null if there is none, or it is zero.
  [[nodiscard]] const Vector* start() const;
  [[nodiscard]] const Vector& iterate() const { return iterate_; }
  [[nodiscard]] const Vector& average() const { return average_; }
  /// The average, or a cost in the prior while that is zero.
  [[nodiscard]] Vector playable() const;
  [[nodiscard]] const RunningScales& running() const { return running_; }
  /// Those that some action has had, ascending.
  [[nodiscard]] std::vector<Index> features() const;
  /// Whether the weight stays the prior's. If that has only one that is not zero, and learns its
  /// spread, this one is the unit.
  [[nodiscard]] bool is_fixed(Index j) const;
  /// Whether most periods involve the feature.
  [[nodiscard]] bool is_common(Index j) const;
  /// How much the weight's departure from the prior has mattered.
  [[nodiscard]] double effect(Index j) const;
  /// The deviation of the noise on the weight of a feature that has been seen.
  [[nodiscard]] double noise(Index j) const { return running_.noise * spread(j, 0); }
  /// The length of a difference, with the features in like units.
  [[nodiscard]] double distance(const SparseVector& difference) const;

  /// Goes on as a new one would, but for what it knows of the features' sizes and a part of what it
  /// has added to the prior's cost.
  void restart();
  /// Makes the average a unit vector, if the prior has no units of its own.
  void normalize();

 private:
  struct Feature {
    double roots = 0;      // the sum of the square roots of the sizes of its differences
    double count = 0;      // of those
    double gradients = 0;  // the root of the sum of their squares, which may fade
    double periods = 0;    // in which it took part
    double sightings = 0;  // the same without repeated visits
  };

  [[nodiscard]] Feature feature(Index j) const;
  [[nodiscard]] double size(Index j, double guess) const;
  [[nodiscard]] double spread(Index j, double guess) const;

  Prior prior_;
  bool has_start_ = false;
  Index unit_ = -1;
  Vector iterate_, average_;
  std::unordered_map<Index, Feature> features_;
  std::vector<Index> common_;  // ascending
  RunningScales running_;
};

/// Work on one of the expert's actions. Unless it is finished, all of it is undone.
class PerturbedAdaGrad::Update {
 public:
  struct Probe {
    SparseVector difference;
    double noise;  ///< its length on the expert's action, over the cost's; at most one
  };

  /// All must outlive this, and the `problem` may be null. `weight` is that of the observation,
  /// among others of about one.
  Update(PerturbedAdaGrad& adagrad, const Problem* problem, const SparseVector& expert,
         double weight = 1, bool is_repeat = false);
  ~Update();
  Update(const Update&) = delete;
  Update& operator=(const Update&) = delete;
  Update(Update&&) = delete;
  Update& operator=(Update&&) = delete;

  /// Learns the spreads from the difference of the answer to `start()`.
  void learn_spread(const SparseVector& difference);
  /// Takes note of the difference of a decision that was made under `cost` before it saw this
  /// action.
  void judge(const SparseVector& difference, const Vector& cost);
  /// Learns from the difference of any action, unless the expert's beats it already.
  void correct(const SparseVector& difference);
  /// Solves under the iterate plus noise, and learns from the answer.
  Probe probe(const std::function<SparseVector(const Vector&)>& difference_under, Random& random);
  /// Moves the average. Each feature that took part then loses some of its gradients (if it is
  /// rare, the share `forgetting`), and the share `fading` of its iterate's departure from the
  /// prior. Returns them.
  std::vector<Index> finish(double forgetting, double fading);

 private:
  struct Before {
    std::optional<Feature> feature;
    double weight = 0;
  };

  Feature& touch(Index j);
  [[nodiscard]] double allowed(Index j, double weight) const;
  void step(const SparseVector& difference);

  PerturbedAdaGrad* adagrad_;
  const Problem* problem_;
  Room room_;  // empty if the problem sets no limits
  const SparseVector* expert_;
  double weight_;
  RunningScales running_;
  std::unordered_map<Index, Before> before_;
  bool is_repeat_;
  bool is_finished_ = false;
};

}  // namespace cio::detail
