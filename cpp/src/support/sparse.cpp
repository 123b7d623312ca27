#include "support/sparse.hpp"

#include <algorithm>

namespace cio::detail {

SparseVector sparse_of(Entries entries, Index size) {
  const auto by_position = [](const auto& a, const auto& b) { return a.first < b.first; };
  if (!std::is_sorted(entries.begin(), entries.end(), by_position)) {
    std::stable_sort(entries.begin(), entries.end(), by_position);
  }
  SparseVector values(size);
  values.reserve(static_cast<Index>(entries.size()));
  for (std::size_t k = 0; k < entries.size();) {
    const Index position = entries[k].first;
    double sum = 0;
    for (; k < entries.size() && entries[k].first == position; ++k) sum += entries[k].second;
    if (sum != 0) values.insertBack(position) = sum;
  }
  return values;
}

SparseVector sparse_of(const VectorView& values) {
  Entries entries;
  for (Index j = 0; j < values.size(); ++j) {
    if (values[j] != 0) entries.emplace_back(j, values[j]);
  }
  return sparse_of(std::move(entries), values.size());
}

Vector dense_of(const SparseVector& values) {
  Vector dense = Vector::Zero(values.size());
  for (SparseVector::InnerIterator entry(values); entry; ++entry) {
    dense[entry.index()] = entry.value();
  }
  return dense;
}

void append_row(const SparseMatrix& rows, Index row, Entries& entries) {
  for (SparseMatrix::InnerIterator entry(rows, row); entry; ++entry) {
    entries.emplace_back(entry.col(), entry.value());
  }
}

SparseMatrix sparse_rows(const MatrixView& rows) {
  std::vector<SparseVector> each;
  each.reserve(rows.rows());
  for (Index k = 0; k < rows.rows(); ++k) each.push_back(sparse_of(rows.row(k).transpose()));
  return stacked(each, rows.cols());
}

SparseVector sparse_row(const SparseMatrix& rows, Index row) {
  Entries entries;
  append_row(rows, row, entries);
  return sparse_of(std::move(entries), rows.cols());
}

SparseMatrix stacked(const std::vector<SparseVector>& rows, Index cols) {
  SparseMatrix matrix(static_cast<Index>(rows.size()), cols);
  for (Index i = 0; i < matrix.rows(); ++i) {
    matrix.startVec(i);
    for (SparseVector::InnerIterator entry(rows[i]); entry; ++entry) {
      matrix.insertBack(i, entry.index()) = entry.value();
    }
  }
  matrix.finalize();
  return matrix;
}

double dot(const SparseVector& values, const VectorView& cost) {
  double sum = 0;
  for (SparseVector::InnerIterator entry(values); entry; ++entry) {
    sum += entry.value() * cost[entry.index()];
  }
  return sum;
}

double dot(const SparseMatrix& rows, Index row, const VectorView& cost) {
  double sum = 0;
  for (SparseMatrix::InnerIterator entry(rows, row); entry; ++entry) {
    sum += entry.value() * cost[entry.col()];
  }
  return sum;
}

}  // namespace cio::detail
