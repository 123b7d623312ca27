#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// A matrix that grows a row at a time.
class Rows {
 public:
  explicit Rows(Index cols) : cols_(cols) {}
  explicit Rows(const MatrixView& rows) : cols_(rows.cols()) { append_all(rows); }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Eigen::Map<const Matrix> view() const { return {values_.data(), size_, cols_}; }
  Eigen::Map<const Vector> operator[](Index i) const { return {&values_[i * cols_], cols_}; }
  Eigen::Map<Vector> operator[](Index i) { return {&values_[i * cols_], cols_}; }

  /// `row` must not be one of these rows.
  void append(const VectorView& row) {
    values_.insert(values_.end(), row.data(), row.data() + cols_);
    ++size_;
  }
  void append_all(const MatrixView& rows) {
    for (Index i = 0; i < rows.rows(); ++i) append(rows.row(i).transpose());
  }
  void reserve(Index rows) { values_.reserve(rows * cols_); }
  void resize(Index rows) {
    values_.resize(rows * cols_);
    size_ = rows;
  }

 private:
  Index cols_;
  Index size_ = 0;
  // Aligned, so that rounding does not depend on where the allocator puts the rows.
  std::vector<double, Eigen::aligned_allocator<double>> values_;
};

}  // namespace cio::detail
