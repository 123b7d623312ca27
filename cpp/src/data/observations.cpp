#include "cio/offline/observations.hpp"

#include <algorithm>

#include "cio/problems/choice.hpp"
#include "cio/problems/items.hpp"
#include "data/difference.hpp"
#include "problems/episodes.hpp"
#include "support/checks.hpp"

namespace cio {

namespace {

Index checked_width(Index width) {
  return detail::checked_sparse_dim(width, "the number of features");
}

void count_names(const std::vector<std::string>& names, std::map<std::string, Index>& counts) {
  for (const std::string& name : names) detail::check_text(name, "a constraint's name");
  for (const std::string& name : names) ++counts[name];
}

}  // namespace

void Observations::add(Mdp mdp, const std::vector<Trajectory>& episodes) {
  const auto shown = std::make_shared<const detail::Episodes>(std::move(mdp), episodes);
  add_features(shown, shown->expert_features());
}

void Observations::count_relaxed(const std::vector<std::string>& constraints) {
  count_names(constraints, relaxed_);
}

void Observations::leave_out(std::string reason, const std::vector<std::string>& broken) {
  count_names(broken, broken_);
  left_out_.emplace(size(), std::move(reason));
  listings_.push_back({listed(), 0, 0, 1});
}

// They belong to the observation that is added next.
void Observations::keep_parts(detail::ActionParts parts, Index width) {
  if (!parts.items && !parts.solver && parts.neighbours.empty()) return;
  const Index expected = parts.items ? parts.items->size() : width;
  for (std::size_t k = 0; k < parts.neighbours.size(); ++k) {
    const std::string name = detail::message("group ", k, " of the neighbours");
    const SparseMatrix& group = parts.neighbours[k];
    if (group.rows() == 0) continue;
    if (group.cols() != expected) {
      throw InputError(detail::message(name, " has rows of length ", group.cols(),
                                       ", and there are ", expected,
                                       parts.items ? " items" : " features"));
    }
    detail::check_sparse_matrix(group, name.c_str());
  }
  parts_[size()] = std::make_shared<const detail::ActionParts>(std::move(parts));
}

void Observations::add_sparse(std::shared_ptr<const Problem> problem,
                              const SparseVector& expert_features, detail::ActionParts parts) {
  if (!problem) throw InputError("problem must not be null");
  const Index width = dim() > 0 ? dim() : checked_width(expert_features.size());
  detail::check_sparse(expert_features, width, "the features of the expert's action");
  keep_parts(std::move(parts), width);
  dim_ = width;
  sparse_.push_back({size(), std::move(problem), expert_features});
  listings_.push_back({listed(), 0, 0, 1});
}

void Observations::add_features(std::shared_ptr<const Problem> problem,
                                const VectorView& expert_features, detail::ActionParts parts) {
  if (!problem) throw InputError("problem must not be null");
  const Index width = dim() > 0 ? dim() : checked_width(expert_features.size());
  detail::check_vector(expert_features, width, "the features of the expert's action");
  if (width > kMaxDim) {
    add_sparse(std::move(problem), detail::sparse_of(expert_features), std::move(parts));
    return;
  }
  const Matrix* alternatives = problem->alternatives();
  if (alternatives != nullptr) detail::check_size(alternatives->cols(), width, "an alternative");
  keep_parts(std::move(parts), width);
  dim_ = width;

  if (alternatives == nullptr) queries_.push_back({size(), std::move(problem), expert_features});
  Vector difference;
  const Matrix none(0, width);
  add_listing(alternatives != nullptr ? *alternatives : none, expert_features, difference);
}

void Observations::add_choices(const MatrixView& rows, const std::vector<Index>& starts,
                               const std::vector<Index>& chosen) {
  if (starts.size() != chosen.size() + 1 || starts.front() != 0 || starts.back() != rows.rows())
    throw InputError("starts must run from zero to the number of rows, with one more than chosen");
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] < 0 || chosen[i] >= starts[i + 1] - starts[i])
      throw InputError(detail::message("chosen[", i, "] is not among the rows of its choice"));
  }
  if (chosen.empty()) return;
  detail::check_matrix(rows, "features");
  detail::check_size(rows.cols(),
                     dim() > 0 ? dim() : detail::checked_dim(rows.cols(), "the number of features"),
                     "an alternative");
  dim_ = rows.cols();
  differences_.reserve(differences_.size() + rows.size() - chosen.size() * dim_);
  experts_.reserve(experts_.size() + chosen.size() * dim_);
  Vector difference;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    add_listing(rows.middleRows(starts[i], starts[i + 1] - starts[i]),
                rows.row(starts[i] + chosen[i]).transpose(), difference);
  }
}

void Observations::add_listing(const MatrixView& alternatives, const VectorView& expert,
                               Vector& difference) {
  Listing listing{listed(), 0, 0, 0, static_cast<Index>(experts_.size()) / dim_};
  for (Index i = 0; i < alternatives.rows(); ++i) {
    detail::subtract_listed(alternatives.row(i).transpose(), expert, difference);
    if (difference.isZero(0)) {
      ++listing.copies;
      continue;
    }
    differences_.insert(differences_.end(), difference.data(), difference.data() + dim_);
    ++listing.count;
    if (listing.copies == 0) ++listing.before;
  }
  listing.copies = std::max<Index>(listing.copies, 1);
  experts_.insert(experts_.end(), expert.data(), expert.data() + dim_);
  listings_.push_back(listing);
}

void Observations::add_edit(std::shared_ptr<const Problem> problem, detail::Edit edit) {
  if (!problem) throw InputError("problem must not be null");
  detail::checked_dim(edit.final.size() + 1,
                      "with edited actions, the number of features plus one");
  detail::check_vector(edit.proposed, edit.final.size(), "the features of the proposed action");
  detail::check_range(edit.changes, 0, detail::kLargest, "the number of changes");
  if (const Matrix* rows = problem->alternatives()) {
    detail::check_size(rows->cols(), edit.final.size(), "an alternative");
    Matrix wider(rows->rows(), rows->cols() + 1);
    wider << *rows, (rows->rowwise() - edit.proposed.transpose())
                        .array()
                        .cast<bool>()
                        .rowwise()
                        .any()
                        .cast<double>();
    edit.near = std::make_shared<Choice>(std::move(wider));
    edit.changes = edit.final == edit.proposed ? 0 : 1;
  }
  add_features(std::move(problem), edit.final);
  edits_.emplace(size() - 1, std::move(edit));
}

}  // namespace cio
