#include "cio/offline/observations.hpp"

#include <algorithm>

#include "cio/problems/choice.hpp"
#include "data/difference.hpp"
#include "problems/episodes.hpp"
#include "support/checks.hpp"

namespace cio {

namespace {

Index checked_width(Index width) {
  return detail::checked_sparse_dim(width, "the number of features");
}

}  // namespace

void Observations::add(Mdp mdp, const std::vector<Trajectory>& episodes) {
  const auto shown = std::make_shared<const detail::Episodes>(std::move(mdp), episodes);
  add_features(shown, shown->expert_features());
}

void Observations::leave_out(std::string reason, const std::vector<std::string>& broken) {
  for (const std::string& name : broken) detail::check_text(name, "a constraint's name");
  for (const std::string& name : broken) ++broken_[name];
  left_out_.emplace(size(), std::move(reason));
  listings_.push_back({listed(), 0, 0, 1});
}

void Observations::add_sparse(std::shared_ptr<const Problem> problem,
                              const SparseVector& expert_features) {
  if (!problem) throw InputError("problem must not be null");
  const Index width = dim() > 0 ? dim() : checked_width(expert_features.size());
  detail::check_sparse(expert_features, width, "the features of the expert's action");
  dim_ = width;
  sparse_.push_back({size(), std::move(problem), expert_features});
  listings_.push_back({listed(), 0, 0, 1});
}

void Observations::add_features(std::shared_ptr<const Problem> problem,
                                const VectorView& expert_features) {
  if (!problem) throw InputError("problem must not be null");
  const Index width = dim() > 0 ? dim() : checked_width(expert_features.size());
  detail::check_vector(expert_features, width, "the features of the expert's action");
  if (width > kMaxDim) {
    add_sparse(std::move(problem), detail::sparse_of(expert_features));
    return;
  }
  const Matrix* alternatives = problem->alternatives();
  if (alternatives != nullptr) detail::check_size(alternatives->cols(), width, "an alternative");
  dim_ = width;

  Listing listing{listed(), 0, 0, 0};
  Vector difference;
  for (Index i = 0; alternatives != nullptr && i < alternatives->rows(); ++i) {
    detail::subtract_listed(alternatives->row(i).transpose(), expert_features, difference);
    if (difference.isZero(0)) {
      ++listing.copies;
      continue;
    }
    differences_.insert(differences_.end(), difference.begin(), difference.end());
    ++listing.count;
    if (listing.copies == 0) ++listing.before;
  }
  listing.copies = std::max<Index>(listing.copies, 1);
  if (alternatives == nullptr) queries_.push_back({size(), std::move(problem), expert_features});
  experts_.insert(experts_.end(), expert_features.begin(), expert_features.end());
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
