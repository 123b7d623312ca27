#include "data/dataset.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "cio/problems/choice.hpp"
#include "data/difference.hpp"
#include "problems/traits.hpp"
#include "problems/widened.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"
#include "support/text.hpp"

namespace cio::detail {

namespace {

std::string on_broken(std::string text, const std::map<std::string, Index>& counts, Index plans) {
  constexpr Index kOftenOneIn = 5;
  std::vector<std::pair<std::string, Index>> sorted(counts.begin(), counts.end());
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.second > b.second; });
  std::vector<std::string> each;
  each.reserve(sorted.size());
  for (const auto& [name, count] : sorted) each.push_back(message(in_quotes(name), " in ", count));
  text += message(" By constraint, of ", plans, " plans: ", listed(each));
  const auto& [name, count] = sorted[0];
  if (count < 2 || count * kOftenOneIn < plans) return text + ".";
  return message(text, ". Since '", printable(name),
                 "' is often broken, it may really be a penalty: give it a slack variable, and "
                 "make that a term.");
}

}  // namespace

// A value that rules an alternative out is far beyond any in which the expert's action is the
// greater one. A logit gives that alternative no chance either way, but cannot compute with it.
std::optional<Observations> Dataset::without_huge_values() const {
  constexpr double kHuge = 1e5;
  if (log_->listed() == 0) return {};
  const Eigen::Map<const Matrix> rows(log_->differences_.data(), log_->listed(), dim());
  Vector most = Vector::Zero(dim());
  Vector least = most;
  for (const auto& row : rows.rowwise()) {
    most = most.cwiseMax(row.transpose());
    least = least.cwiseMin(row.transpose());
  }
  const Eigen::ArrayXd usual = most.cwiseMin(-least);
  const Vector limit = (usual > 0).select(kHuge * usual, kLargest);
  if ((most.cwiseMax(-least).array() <= limit.array()).all()) return {};
  Observations tamed = *log_;
  for (auto row : Eigen::Map<Matrix>(tamed.differences_.data(), rows.rows(), dim()).rowwise())
    row = row.cwiseMin(limit.transpose()).cwiseMax(-limit.transpose());
  return tamed;
}

Observations Dataset::with_lists(
    const std::function<Matrix(Index, const MatrixView&)>& change) const {
  Observations changed = *log_;
  for (Index position = 0; position < log_->size(); ++position) {
    const Observations::Listing& listing = log_->listings_[position];
    Eigen::Map<Matrix> rivals(changed.differences_.data() + listing.first * dim(), listing.count,
                              dim());
    if (listing.count > 0) rivals = change(position, rivals);
  }
  return changed;
}

InputKind Dataset::kind() const {
  const std::vector<const Problem*> all = problems();
  InputKind input;
  input.is_sparse = !log_->sparse_.empty();
  input.is_listed = all.empty();
  input.has_edits = !edits().empty();
  input.has_steps = has_steps();
  input.observations = log_->size() - static_cast<Index>(left_out().size());
  const auto has_items = [](const auto& entry) { return entry.second->items != nullptr; };
  input.has_items = !all.empty() &&
                    std::count_if(parts().begin(), parts().end(), has_items) == input.observations;
  Index in_parts = 0;
  for (const auto& [position, own] : parts()) {
    in_parts += own->solver ? 1 : 0;
    input.has_parts |= own->solver && own->solver->is_large();
  }
  input.is_all_parts = input.has_parts && in_parts == input.observations;
  for (const Problem* problem : all) {
    input.has_rare_features |= traits_of(*problem).has_rare_features;
    input.is_built_in |= dynamic_cast<const Items*>(problem) == nullptr;
  }
  return input;
}

bool Dataset::has_steps() const {
  const std::vector<const Problem*> all = problems();
  return std::any_of(all.begin(), all.end(),
                     [](const Problem* problem) { return traits_of(*problem).has_steps; });
}

std::vector<const Problem*> Dataset::problems() const {
  std::vector<const Problem*> all;
  all.reserve(log_->queries_.size() + log_->sparse_.size());
  for (const auto& query : log_->queries_) all.push_back(query.problem.get());
  for (const auto& query : log_->sparse_) all.push_back(query.problem.get());
  return all;
}

std::vector<Index> Dataset::guesses() const {
  std::vector<Index> positions;
  const auto gather = [&](const auto& queries) {
    for (const auto& query : queries) {
      if (!traits_of(*query.problem).gives_true_cuts) positions.push_back(query.position);
    }
  };
  gather(log_->queries_);
  gather(log_->sparse_);
  std::sort(positions.begin(), positions.end());
  return positions;
}

std::vector<Index> Dataset::unlisted() const {
  std::vector<Index> positions;
  positions.reserve(log_->queries_.size());
  for (const auto& query : log_->queries_) positions.push_back(query.position);
  for (const auto& query : log_->sparse_) {
    if (!lists_alternatives(*query.problem)) positions.push_back(query.position);
  }
  std::sort(positions.begin(), positions.end());
  return positions;
}

std::vector<std::string> Dataset::notes() const {
  std::vector<std::string> all;
  if (log_->wasteful_ > 0) {
    all.push_back(
        message("Loops were cut out of ", log_->wasteful_, " of the ", log_->size(), " routes."));
  }
  if (!log_->broken_.empty()) {
    all.push_back(
        on_broken("Plans that break a constraint were left out.", log_->broken_, log_->size()));
  }
  if (!log_->relaxed_.empty()) {
    all.push_back(on_broken("Constraints were relaxed by as much as each plan needs.",
                            log_->relaxed_, log_->size()));
  }
  std::map<std::string, Index> counts;
  for (const Problem* problem : problems()) {
    if (const char* note = traits_of(*problem).on_guesses) ++counts[note];
  }
  for (const auto& [note, count] : counts) all.push_back(message(count, note));
  return all;
}

// A list is held as its differences from the expert's action, whose features thus become zero.
Dataset::Case Dataset::listed_case(const Observations::Listing& listing) const {
  const SparseVector zero(log_->dim());
  std::vector<SparseVector> rows;
  rows.reserve(listing.count + 1);
  for (Index k = 0; k < listing.count; ++k) {
    const double* row = &log_->differences_[(listing.first + k) * log_->dim()];
    rows.push_back(sparse_of(Eigen::Map<const Vector>(row, log_->dim())));
  }
  rows.insert(rows.begin() + listing.before, zero);
  return {std::make_shared<const Choice>(Choice::from_sparse(stacked(rows, log_->dim()))), zero};
}

double Dataset::expert_cost(Index position, const VectorView& cost) const {
  const auto is_before = [](const auto& query, Index place) { return query.position < place; };
  const auto sparse =
      std::lower_bound(log_->sparse_.begin(), log_->sparse_.end(), position, is_before);
  if (sparse != log_->sparse_.end() && sparse->position == position)
    return dot(sparse->expert, cost);
  const Index row = log_->listings_[position].expert;
  return Eigen::Map<const Vector>(&log_->experts_[row * dim()], dim()).dot(cost);
}

std::vector<Dataset::Case> Dataset::cases() const {
  std::vector<Case> all(log_->size());
  for (const auto& query : log_->queries_) {
    all[query.position] = {query.problem, sparse_of(query.expert)};
  }
  for (const auto& query : log_->sparse_) all[query.position] = {query.problem, query.expert};
  for (Index i = 0; i < log_->size(); ++i) {
    if (!all[i].problem) all[i] = listed_case(log_->listings_[i]);
    Monitor::poll();
  }
  return all;
}

const Observations& Dataset::dense() {
  if (log_->sparse_.empty()) return *log_;
  Observations& dense = dense_.emplace(*log_);
  dense.sparse_.clear();
  for (const auto& query : log_->sparse_) {
    dense.add_features(query.problem, dense_of(query.expert));
    // That has put it at the end.
    if (!dense.queries_.empty() && dense.queries_.back().position == log_->size()) {
      dense.queries_.back().position = query.position;
    }
    dense.listings_[query.position] = dense.listings_.back();
    dense.listings_.pop_back();
    Monitor::poll();
  }
  std::sort(dense.queries_.begin(), dense.queries_.end(),
            [](const auto& a, const auto& b) { return a.position < b.position; });
  return dense;
}

const Problem* Dataset::problem_at(Index position) const {
  const auto find = [position](const auto& queries) -> const Problem* {
    const auto found =
        std::lower_bound(queries.begin(), queries.end(), position,
                         [](const auto& query, Index place) { return query.position < place; });
    return found != queries.end() && found->position == position ? found->problem.get() : nullptr;
  };
  const Problem* dense = find(log_->queries_);
  return dense != nullptr ? dense : find(log_->sparse_);
}

std::optional<Observations> Dataset::with_curves(const std::optional<Curves>& curves) const {
  if (!curves || curves->inputs() != dim() || curves->dim() == dim() || parts().empty()) return {};
  Observations curved;
  curved.broken_ = log_->broken_;
  curved.relaxed_ = log_->relaxed_;
  for (Index i = 0; i < log_->size(); ++i) {
    if (left_out().count(i) > 0) {
      curved.leave_out(left_out().at(i));
      continue;
    }
    ActionParts own = items_at(i);
    own.items = std::make_shared<const Items>(own.items->with_curves(*curves));
    curved.add_features(own.items, own.items->total(own.amounts), own);
  }
  return curved;
}

const ActionParts& Dataset::items_at(Index position) const {
  const auto found = parts().find(position);
  if (found == parts().end() || dynamic_cast<const Items*>(problem_at(position)) == nullptr) {
    throw InputError(
        message("observation ", position,
                ": curves are put on the items of an Items problem with a whole action; "
                "in any other problem, transform each item with Curves before any sum"));
  }
  return *found->second;
}

std::optional<Observations> Dataset::with_changes() const {
  const auto is_counted = [](const auto& entry) { return entry.second.near != nullptr; };
  if (std::none_of(edits().begin(), edits().end(), is_counted)) return {};
  Observations wider;
  wider.has_inertia_ = true;
  const std::vector<Case> all = cases();
  for (Index i = 0; i < log_->size(); ++i) {
    const auto& [problem, expert] = all[i];
    const auto edit = edits().find(i);
    const std::shared_ptr<const Problem> near = edit != edits().end() ? edit->second.near : nullptr;
    if (left_out().count(i) > 0) {
      wider.leave_out(left_out().at(i));
    } else if (near) {
      wider.add_features(widened(problem, near),
                         with_last(edit->second.final, edit->second.changes));
    } else {
      wider.add_features(widened(problem, nullptr), with_last(dense_of(expert), 0));
    }
    if (edit == edits().end()) continue;
    const Edit& own = edit->second;
    wider.edits_[i] = {with_last(own.proposed, 0), with_last(own.final, own.changes), nullptr,
                       own.changes};
  }
  return wider;
}

}  // namespace cio::detail
