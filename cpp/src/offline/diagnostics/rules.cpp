// A search for rules that the model lacks. A candidate is one decision, or all of one variable that
// share some positions of their keys. Those that share the same positions are a family.
//
// Say that the estimate's plans take a candidate m times, and the expert's never. In its family the
// expert joins in with the probability a, and adds g takings of its own for each of the estimate's.
// That rate varies between candidates by a factor with a gamma distribution of variance v, since no
// model fits all alike. So the chance of never is
//
//     (1 + v r m)^(-1 / v),        r = g - log(1 - a).
//
// The three numbers are estimated from the family's other candidates that are not far more common,
// and not rules themselves. "Always" is the same, with a plan that has none of the decisions as the
// event. Benjamini and Hochberg's (1995) step-up procedure allows for the number of candidates.

#include "cio/offline/rules.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "cio/monitor.hpp"
#include "offline/fits/options.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

// How often an event occurs in the estimate's plans, in the expert's, and in both.
struct Tally {
  void add(double in_own, double in_expert) {
    own += in_own;
    expert += in_expert;
    both += std::min(in_own, in_expert);
    squares += (in_expert - in_own) * (in_expert - in_own);
  }

  double own = 0, expert = 0, both = 0;
  double squares = 0;  // of the plans' differences
};

struct Candidate {
  // A plan that has none of the decisions is the event.
  [[nodiscard]] Tally absences() const {
    return {plans - used.own, plans - used.expert, plans - used.own - used.expert + used.both,
            used.squares};
  }

  std::vector<Index> decisions;
  std::set<Index> taken;  // by the estimate's plans; two are enough to know
  Tally takings, used;    // of the decisions, and of the plans that have any
  double plans = 0;
};

struct Family {
  unsigned kept = 0;  // a bit for each position that its candidates share
  bool is_single = false;
  std::vector<Candidate> candidates;
};

class Candidates {
 public:
  explicit Candidates(const std::vector<DecisionKey>& keys) : places_(keys.size()) {
    std::map<std::pair<std::string, std::size_t>, std::vector<Index>> variables;
    for (std::size_t k = 0; k < keys.size(); ++k)
      variables[{keys[k].variable, keys[k].labels.size()}].push_back(static_cast<Index>(k));
    for (const auto& [variable, members] : variables) {
      const unsigned all =
          variable.second <= kRules.most_positions ? (1U << variable.second) - 1 : 0;
      add_family(keys, members, ~0U);
      for (unsigned kept = 1; kept < all; ++kept) add_family(keys, members, kept);
    }
  }

  void add(const PlanPair& plan) {
    std::map<Candidate*, std::pair<double, double>> counts;
    for (const Index k : plan.own) {
      for (Candidate* one : candidates_of(k)) {
        ++counts[one].first;
        if (one->taken.size() < 2) one->taken.insert(k);
      }
    }
    for (const Index k : plan.expert) {
      for (Candidate* one : candidates_of(k)) ++counts[one].second;
    }
    for (const auto& [one, count] : counts) {
      one->takings.add(count.first, count.second);
      one->used.add(std::min(count.first, 1.0), std::min(count.second, 1.0));
    }
    ++offers_[plan.offered];
  }

  std::vector<Family> finish() && {
    for (const auto& [offered, count] : offers_) {
      std::set<Candidate*> seen;
      for (Index k = 0; k < static_cast<Index>(offered ? offered->size() : places_.size()); ++k) {
        for (Candidate* one : candidates_of(offered ? (*offered)[k] : k)) seen.insert(one);
      }
      for (Candidate* one : seen) one->plans += count;
      Monitor::poll();
    }
    return std::move(families_);
  }

 private:
  // Groups of one decision each are the single ones over again, and are left out.
  void add_family(const std::vector<DecisionKey>& keys, const std::vector<Index>& members,
                  unsigned kept) {
    Family family{kept, kept == ~0U, {}};
    std::map<std::vector<std::string>, std::size_t> numbers;
    for (const Index k : members) {
      std::vector<std::string> shared;
      for (std::size_t p = 0; !family.is_single && p < keys[k].labels.size(); ++p) {
        if ((kept >> p & 1U) != 0) shared.push_back(keys[k].labels[p]);
      }
      std::size_t number = family.candidates.size();
      if (!family.is_single) number = numbers.emplace(shared, number).first->second;
      if (number == family.candidates.size()) family.candidates.emplace_back();
      family.candidates[number].decisions.push_back(k);
    }
    if (!family.is_single && family.candidates.size() == members.size()) return;
    for (Candidate& one : families_.emplace_back(std::move(family)).candidates) {
      for (const Index k : one.decisions) places_[k].push_back(&one);
    }
    Monitor::poll();
  }

  [[nodiscard]] const std::vector<Candidate*>& candidates_of(Index decision) const {
    if (decision < 0 || decision >= static_cast<Index>(places_.size()))
      throw InputError(message("there is no key for the decision ", decision));
    return places_[decision];
  }

  std::vector<Family> families_;
  std::vector<std::vector<Candidate*>> places_;  // those that each decision is in
  std::map<std::optional<std::vector<Index>>, double> offers_;
};

// Of no event of the expert's beside `own` of the estimate's, given the `peers`.
double chance_of_none(double own, const std::vector<Tally>& peers) {
  Tally sum;
  double count = 0;
  const auto is_like = [&](const Tally& peer) { return peer.own <= kRules.commonest_peer * own; };
  for (const Tally& peer : peers) {
    if (!is_like(peer)) continue;
    sum = {sum.own + peer.own, sum.expert + peer.expert, sum.both + peer.both};
    count += peer.own > 0 ? 1 : 0;
  }
  const double ratio = (sum.expert + 1) / (sum.own + 1);
  double excess = 0;
  double size = 1e-9;
  for (const Tally& peer : peers) {
    if (!is_like(peer)) continue;
    excess += std::pow(peer.expert - ratio * peer.own, 2) - peer.squares;
    size += std::pow(ratio * peer.own, 2);
  }
  const double variance = std::max(excess / size, 0.0) + kRules.least_variance + 1 / (count + 1);
  const double joins = (sum.both + 1) / (sum.own + 2);
  const double rate = std::clamp(ratio - joins, 0.0, 1 - joins) - std::log(1 - joins);
  return std::pow(1 + variance * rate * own, -1 / variance);
}

// For each candidate that is a rule, its chance over the number of rules. All that might be are at
// first left out of the peers, or they would hide each other, and each that turns out to be none
// then goes back in.
std::map<std::size_t, double> rules_among(const std::vector<Tally>& tallies, double level) {
  std::map<std::size_t, double> found;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    if (tallies[k].expert == 0 && tallies[k].own >= kRules.least_exceptions) found[k] = 0;
  }
  for (std::size_t before = 0; before != found.size();) {
    before = found.size();
    std::vector<Tally> peers;
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      if (found.count(k) == 0 && tallies[k].own + tallies[k].expert > 0)
        peers.push_back(tallies[k]);
    }
    std::map<double, double> chances;
    for (auto one = found.begin(); one != found.end();) {
      const auto [chance, is_new] = chances.try_emplace(tallies[one->first].own);
      if (is_new) chance->second = chance_of_none(chance->first, peers);
      one->second = chance->second / static_cast<double>(before);
      one = one->second < level ? std::next(one) : found.erase(one);
    }
    Monitor::poll();
  }
  return found;
}

std::string sentence_on(const Rule& rule, const DecisionKey& key, unsigned kept) {
  std::string labels;
  for (std::size_t p = 0; p < key.labels.size(); ++p) {
    const bool is_shared = kept == ~0U || (kept >> p & 1U) != 0;
    labels += message(p > 0 ? ", " : "", is_shared ? printable(key.labels[p]) : "*");
  }
  std::string name = printable(key.variable);
  if (!key.labels.empty()) name += name.empty() ? "(" + labels + ")" : "[" + labels + "]";
  const bool is_group = rule.decisions.size() > 1;
  if (is_group)
    name = message(rule.always ? "one" : "any", " of the ", rule.decisions.size(), " decisions ",
                   name);
  const char* advice = rule.always ? "require it in the model" : "fix it at zero in the model";
  if (is_group)
    advice = rule.always ? "require one of them in the model" : "fix them at zero in the model";
  return message(
      "In ", rule.plans, " plans the expert ", rule.always ? "always" : "never", " takes ", name,
      ". The estimate's own plans ", rule.always ? "do not, in " : "do, ", rule.exceptions,
      rule.always ? " of them" : " times", ". If that is a rule, ", advice, ", and fit again.");
}

// "Never" is told of the largest group that it holds for, and "always" of the smallest.
std::vector<Rule> without_implied(std::vector<Rule> rules) {
  std::stable_sort(rules.begin(), rules.end(), [](const Rule& a, const Rule& b) {
    const auto rank = [](const Rule& one) {
      return static_cast<Index>(one.decisions.size()) * (one.always ? 1 : -1);
    };
    return rank(a) < rank(b);
  });
  std::vector<Rule> kept;
  for (Rule& rule : rules) {
    const auto implies = [&](const Rule& other) {
      const std::vector<Index>& large = rule.always ? rule.decisions : other.decisions;
      const std::vector<Index>& small = rule.always ? other.decisions : rule.decisions;
      return other.always == rule.always &&
             std::includes(large.begin(), large.end(), small.begin(), small.end());
    };
    if (std::none_of(kept.begin(), kept.end(), implies)) kept.push_back(std::move(rule));
  }
  std::stable_sort(kept.begin(), kept.end(),
                   [](const Rule& a, const Rule& b) { return a.p_value < b.p_value; });
  return kept;
}

double count_tests(const std::vector<Family>& families) {
  double tests = 0;
  for (const Family& family : families) {
    for (const Candidate& one : family.candidates) {
      tests += one.takings.own >= kRules.least_exceptions ? 1 : 0;
      tests += one.used.own + one.used.expert >= one.plans ? 1 : 0;
    }
  }
  return tests;
}

}  // namespace

std::vector<Rule> find_rules(const std::vector<PlanPair>& log,
                             const std::vector<DecisionKey>& keys) {
  if (log.empty()) throw InputError("the log is empty: there is nothing to find rules in");
  Candidates candidates(keys);
  for (const PlanPair& plan : log) candidates.add(plan);
  const std::vector<Family> families = std::move(candidates).finish();
  const double tests = count_tests(families);
  std::vector<Rule> rules;
  for (const Family& family : families) {
    for (const bool always : {false, true}) {
      std::vector<Tally> tallies;
      tallies.reserve(family.candidates.size());
      for (const Candidate& one : family.candidates)
        tallies.push_back(always ? one.absences() : one.takings);
      for (const auto& [k, chance] : rules_among(tallies, kRules.level / std::max(tests, 1.0))) {
        const Candidate& one = family.candidates[k];
        if (!always && !family.is_single && one.taken.size() < 2) continue;
        Rule& rule = rules.emplace_back(Rule{one.decisions,
                                             always,
                                             std::lround(tallies[k].own),
                                             std::lround(one.plans),
                                             chance * tests,
                                             {}});
        rule.sentence = sentence_on(rule, keys[one.decisions[0]], family.kept);
      }
    }
  }
  return without_implied(std::move(rules));
}

std::vector<Rule> find_rules(const std::vector<std::pair<SparseVector, SparseVector>>& log,
                             std::vector<DecisionKey> keys) {
  const auto taken = [](const SparseVector& amounts) {
    return std::vector<Index>(amounts.innerIndexPtr(),
                              amounts.innerIndexPtr() + amounts.nonZeros());
  };
  const Index size = log.empty() ? 0 : log[0].first.size();
  for (Index k = keys.empty() ? 0 : size; k < size; ++k) keys.push_back({"", {message(k)}});
  std::vector<PlanPair> pairs;
  for (const auto& [expert, own] : log) {
    if (expert.size() == 0)
      throw InputError("rules are found among items, and a problem shows none");
    check_size(expert.size(), static_cast<Index>(keys.size()), "an action, beside the keys,");
    pairs.push_back({taken(expert), taken(own)});
  }
  return find_rules(pairs, keys);
}

}  // namespace cio::detail
