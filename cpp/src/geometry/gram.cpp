#include "geometry/gram.hpp"

#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

constexpr Index kGramBlock = 256;

}  // namespace

Gram::Gram(const Vector& scale)
    : inverse_scale_(scale.cwiseInverse()),
      sum_(Matrix::Zero(scale.size(), scale.size())),
      block_(kGramBlock, scale.size()),
      weighted_(scale.size(), kGramBlock) {}

void Gram::add(const VectorView& row, double weight) {
  constexpr Index kAlwaysDense = 24;
  if (weight == 0 || (row.size() > kAlwaysDense && add_sparse(row, weight))) return;
  block_.row(waiting_) = row.cwiseProduct(inverse_scale_);
  weighted_.col(waiting_) = weight * block_.row(waiting_);
  if (++waiting_ == kGramBlock) flush();
}

bool Gram::add_sparse(const VectorView& row, double weight) {
  support_.clear();
  for (Index j = 0; j < row.size(); ++j) {
    if (row[j] != 0) support_.push_back(j);
  }
  if (4 * static_cast<Index>(support_.size()) > row.size()) return false;
  for (const Index i : support_) {
    const double factor = weight * row[i] * inverse_scale_[i];
    for (const Index j : support_) sum_(i, j) += factor * row[j] * inverse_scale_[j];
  }
  return true;
}

void Gram::flush() {
  if (waiting_ > 0) sum_ += product(weighted_.leftCols(waiting_), block_.topRows(waiting_));
  waiting_ = 0;
}

const Matrix& Gram::sum() {
  flush();
  return sum_;
}

}  // namespace cio::detail
