#include "geometry/gram.hpp"

#include <algorithm>
#include <array>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

constexpr Index kGramBlock = 128;
// From so many columns on, the kernels' product is the faster, and only half of it is needed.
constexpr Index kWideGram = 48;

Index padded(Index size) { return (size + kLanes - 1) / kLanes * kLanes; }

}  // namespace

Gram::Gram(const Vector& scale)
    : inverse_scale_(scale.cwiseInverse()),
      sum_(Matrix::Zero(scale.size(), scale.size())),
      block_(Matrix::Zero(kGramBlock, padded(scale.size()))),
      weights_(kGramBlock) {}

void Gram::add(const VectorView& row, double weight) {
  constexpr Index kAlwaysDense = 24;
  if (weight == 0 || (row.size() > kAlwaysDense && add_sparse(row, weight))) return;
  block_.row(waiting_).head(row.size()) = row.cwiseProduct(inverse_scale_);
  weights_[waiting_] = weight;
  if (++waiting_ == kGramBlock) flush();
}

bool Gram::add_sparse(const VectorView& row, double weight) {
  support_.clear();
  for (Index j = 0; j < row.size(); ++j) {
    if (row[j] == 0) continue;
    support_.push_back(j);
    if (8 * static_cast<Index>(support_.size()) > row.size()) return false;
  }
  for (const Index i : support_) {
    const double factor = weight * row[i] * inverse_scale_[i];
    for (const Index j : support_) sum_(i, j) += factor * row[j] * inverse_scale_[j];
  }
  return true;
}

void Gram::flush() {
  const Index dim = sum_.rows();
  if (waiting_ > 0 && dim >= kWideGram) flush_wide();
  for (Index j = 0; waiting_ > 0 && dim < kWideGram && j < dim; ++j) {
    const Vector column = block_.col(j).head(waiting_).cwiseProduct(weights_.head(waiting_));
    sum_.row(j) += transposed_times(block_.topRows(waiting_), column).head(dim);
  }
  waiting_ = 0;
}

// The kernel multiplies by a square matrix, so the sum's rows come a block at a time.
void Gram::flush_wide() {
  const Index dim = sum_.rows();
  weights_.tail(kGramBlock - waiting_).setZero();
  Vector factors(kGramBlock * kGramBlock);
  Vector panel(kPanelWidth * kGramBlock);
  Matrix products(kGramBlock, block_.cols());
  std::array<const double*, kGramBlock> in{};
  std::array<double*, kGramBlock> out{};
  for (Index first = 0; first < dim; first += kGramBlock) {
    const Index rows = std::min(kGramBlock, dim - first);
    factors.setZero();
    for (Index j = 0; j < kGramBlock; ++j) {
      in.at(j) = &block_(j, first);
      out.at(j) = &products(j, 0);
      for (Index k = 0; k < rows; k += kLanes)
        factors.segment<kLanes>(k * kGramBlock + j * kLanes) =
            weights_[j] * block_.row(j).segment<kLanes>(first + k);
    }
    kernels().combine_rows(factors.data(), kGramBlock, in.data(), out.data(), block_.cols() - first,
                           panel.data());
    sum_.block(first, first, rows, dim - first) += products.topLeftCorner(rows, dim - first);
  }
  Monitor::poll();
}

const Matrix& Gram::sum() {
  flush();
  for (Index j = 1; j < sum_.rows(); ++j) sum_.row(j).head(j) = sum_.col(j).head(j);
  return sum_;
}

}  // namespace cio::detail
