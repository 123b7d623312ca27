#include "cio/problems/choice.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "support/checks.hpp"
#include "support/lazy.hpp"
#include "support/sparse.hpp"

namespace cio {

struct Choice::Sparse {
  SparseMatrix rows;
  detail::Lazy<Matrix> dense;
};

Choice::Choice(Matrix features) : features_(std::move(features)) {
  if (features_.rows() == 0) throw InputError("features is empty: there is no alternative");
  detail::check_matrix(features_, "features");
}

Choice Choice::from_sparse(const SparseMatrix& features) {
  if (features.rows() == 0) throw InputError("features is empty: there is no alternative");
  detail::check_sparse_matrix(features, "features");
  auto sparse = std::make_shared<Sparse>();
  sparse->rows = features;
  Choice choice;
  choice.sparse_ = std::move(sparse);
  return choice;
}

Index Choice::dim() const { return sparse_ ? sparse_->rows.cols() : features_.cols(); }
Index Choice::size() const { return sparse_ ? sparse_->rows.rows() : features_.rows(); }

const Matrix* Choice::alternatives() const {
  return sparse_ ? &sparse_->dense.get([&] { return Matrix(sparse_->rows); }) : &features_;
}

const SparseMatrix* Choice::sparse_alternatives() const {
  return sparse_ ? &sparse_->rows : nullptr;
}

// A sparse choice checks the cost only if an entry that it uses is at fault.
Index Choice::solve(const VectorView& cost) const {
  detail::check_size(cost.size(), dim(), "cost");
  if (!sparse_) detail::check_vector(cost, "cost");
  Index best = 0;
  double lowest = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < size(); ++i) {
    const double value = sparse_ ? detail::dot(sparse_->rows, i, cost) : features_.row(i).dot(cost);
    if (!std::isfinite(value)) detail::check_vector(cost, "cost");
    if (value < lowest) {
      lowest = value;
      best = i;
    }
  }
  return best;
}

void Choice::check(Index action) const {
  if (action < 0 || action >= size()) {
    throw InputError(detail::message("action ", action, " is not in the problem: the index of an ",
                                     "alternative is between 0 and ", size() - 1));
  }
}

void Choice::write_features(const Index& action, Vector& features) const {
  check(action);
  if (sparse_) {
    SparseVector row;
    write_sparse_features(action, row);
    features = detail::dense_of(row);
  } else {
    features = features_.row(action);
  }
}

void Choice::write_sparse_features(const Index& action, SparseVector& features) const {
  if (!sparse_) {
    ProblemOf::write_sparse_features(action, features);
    return;
  }
  check(action);
  detail::Entries entries;
  detail::append_row(sparse_->rows, action, entries);
  features = detail::sparse_of(std::move(entries), dim());
}

}  // namespace cio
