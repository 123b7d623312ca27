// Dynamic programming on an expanding core (Pisinger, 1997). It starts from the greedy packing and
// lets one more item on either side of its end change at a time. Packings that are dominated, or
// whose linear bound cannot beat the best so far, are dropped. Weights need not be integers.

#include "problems/knapsack_core.hpp"

#include <algorithm>
#include <cstdint>

#include "cio/errors.hpp"
#include "cio/monitor.hpp"

namespace cio::detail {
namespace {

class CoreSearch {
 public:
  CoreSearch(const std::vector<Item>& items, double capacity)
      : items_(&items), capacity_(capacity) {
    for (; next_in_ < count() && best_.weight + items[next_in_].weight <= capacity; ++next_in_) {
      best_.weight += items[next_in_].weight;
      best_.value += items[next_in_].value;
    }
    next_out_ = next_in_ - 1;
    packings_.reserve(64);
    merged_.reserve(64);
    changes_.reserve(256);
    packings_.push_back(best_);
  }

  void run(Vector& action) {
    for (Index k = 0; k < next_in_; ++k) action[(*items_)[k].index] = 1;
    if (next_in_ == count()) return;
    while (!packings_.empty() && (next_in_ < count() || next_out_ >= 0)) {
      if (next_in_ < count()) widen(next_in_++, 1);
      if (next_out_ >= 0) widen(next_out_--, -1);
    }
    for (Link link = best_.change; link >= 0; link = changes_[link].earlier) {
      double& share = action[(*items_)[changes_[link].item].index];
      share = 1 - share;
    }
  }

 private:
  using Link = std::int32_t;
  struct Change {
    Link item;
    Link earlier;
  };
  struct Packing {
    double weight = 0;
    double value = 0;
    Link change = -1;  // the last in its list of differences from the greedy packing
  };

  [[nodiscard]] Index count() const { return static_cast<Index>(items_->size()); }

  [[nodiscard]] bool may_improve(const Packing& packing) const {
    const double room = capacity_ - packing.weight;
    const Index next = room >= 0 ? next_in_ : next_out_;
    if (next < 0) return false;
    const double gain = next < count() ? room * (*items_)[next].density : 0;
    return packing.value + gain > best_.value * (1 + 1e-14);
  }

  // Merges the packings, which ascend in weight and value, with their copies that change `item`.
  void widen(Index item, double sign) {
    const double weight = sign * (*items_)[item].weight;
    const double value = sign * (*items_)[item].value;
    merged_.clear();
    double highest = -1;
    auto same = packings_.begin();
    for (auto other = same; same != packings_.end() || other != packings_.end();) {
      const bool changed = same == packings_.end() ||
                           (other != packings_.end() && other->weight + weight < same->weight);
      Packing packing =
          changed ? Packing{other->weight + weight, other->value + value, other->change} : *same;
      ++(changed ? other : same);
      if (packing.value <= highest) continue;
      highest = packing.value;
      const bool improves = packing.weight <= capacity_ && packing.value > best_.value;
      if (!improves && !may_improve(packing)) continue;
      if (changed) {
        changes_.push_back({static_cast<Link>(item), packing.change});
        packing.change = static_cast<Link>(changes_.size() - 1);
      }
      if (improves) best_ = packing;
      if (!merged_.empty() && merged_.back().weight == packing.weight) merged_.pop_back();
      merged_.push_back(packing);
    }
    packings_.swap(merged_);
    if (packings_.size() > 1000) Monitor::poll();
    if (packings_.size() > 5'000'000 || changes_.size() > 50'000'000) {
      throw SolverError(
          "the 0/1 knapsack is too hard to solve exactly within a gigabyte; round its weights to "
          "fewer digits, or use fractional items");
    }
  }

  const std::vector<Item>* items_;
  double capacity_;
  Index next_in_ = 0;
  Index next_out_ = 0;
  Packing best_;
  std::vector<Packing> packings_, merged_;
  std::vector<Change> changes_;
};

}  // namespace

void pack_whole_items(const std::vector<Item>& items, double capacity, Vector& action) {
  CoreSearch(items, capacity).run(action);
}

}  // namespace cio::detail
