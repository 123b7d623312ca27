#include "cio/problems/items.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/sparse.hpp"

namespace cio {

using detail::message;

struct Items::Table {
  Matrix dense;
  SparseMatrix sparse;
  bool is_sparse = false;

  [[nodiscard]] Index rows() const { return is_sparse ? sparse.rows() : dense.rows(); }
  [[nodiscard]] Index cols() const { return is_sparse ? sparse.cols() : dense.cols(); }
};

namespace {

// Curved features are made this many items at a time, so that they never all take memory.
constexpr Index kItemBlock = 1024;

}  // namespace

Items::Items(std::shared_ptr<const Table> table, Solve solve, ItemOptions options)
    : table_(std::move(table)), solve_(std::move(solve)), options_(std::move(options)) {
  if (size() == 0 || dim() == 0) throw InputError("table is empty: it has no items or no features");
  detail::checked_sparse_dim(dim(), "the number of features");
  detail::check_range(options_.min_cost, -detail::kLargest, detail::kLargest, "min_cost");
  detail::check_gap(options_.gap);
}

Items::Items(Matrix table, Solve solve, ItemOptions options)
    : Items(std::make_shared<const Table>(Table{std::move(table), {}, false}), std::move(solve),
            std::move(options)) {
  detail::check_matrix(table_->dense, "table");
}

Items Items::from_sparse(const SparseMatrix& table, Solve solve, ItemOptions options) {
  detail::check_sparse_matrix(table, "table");
  return {std::make_shared<const Table>(Table{{}, table, true}), std::move(solve),
          std::move(options)};
}

Items Items::with_solver(Solve solve, ItemOptions options) const {
  Items other(table_, std::move(solve), std::move(options));
  other.curves_ = curves_;
  return other;
}

Items Items::with_curves(const Curves& curves) const {
  if (curves_) throw InputError("these items have curves already");
  detail::check_size(dim(), curves.inputs(), "an item");
  Items curved(table_, solve_, options_);
  curved.curves_ = curves;
  return curved;
}

Items Items::suited_to(const std::optional<Curves>& curves) const {
  return curves && !curves_ && curves->inputs() == dim() ? with_curves(*curves) : *this;
}

Index Items::size() const { return table_->rows(); }
Index Items::dim() const { return curves_ ? curves_->dim() : table_->cols(); }
bool Items::is_sparse() const { return table_->is_sparse && !curves_; }

Matrix Items::rows(const std::vector<Index>& items) const {
  Matrix own = Matrix::Zero(static_cast<Index>(items.size()), table_->cols());
  for (Index k = 0; k < own.rows(); ++k) {
    if (items[k] < 0 || items[k] >= size())
      throw InputError(message("there is no item ", items[k]));
    if (!table_->is_sparse) {
      own.row(k) = table_->dense.row(items[k]);
      continue;
    }
    for (SparseMatrix::InnerIterator entry(table_->sparse, items[k]); entry; ++entry)
      own(k, entry.index()) = entry.value();
  }
  return curves_ ? curves_->transform(own) : own;
}

Vector Items::total(const SparseVector& amounts) const {
  detail::check_size(amounts.size(), size(), "amounts");
  Vector sum = Vector::Zero(dim());
  const Index count = amounts.nonZeros();
  for (Index first = 0; curves_ && first < count; first += kItemBlock) {
    const Index block = std::min(kItemBlock, count - first);
    const int* items = amounts.innerIndexPtr() + first;
    sum += detail::transposed_times(rows({items, items + block}),
                                    Eigen::Map<const Vector>(amounts.valuePtr() + first, block));
  }
  for (SparseVector::InnerIterator item(amounts); !curves_ && item; ++item) {
    if (!table_->is_sparse) {
      sum += item.value() * table_->dense.row(item.index());
      continue;
    }
    for (SparseMatrix::InnerIterator entry(table_->sparse, item.index()); entry; ++entry)
      sum[entry.index()] += item.value() * entry.value();
  }
  return sum;
}

// One amount for all items changes no decision among plans of one size, such as assignments and
// tours. Noise is cut off instead, since its lowest draw would raise all costs by far too much.
Vector Items::costs(const VectorView& cost, double noise, std::uint64_t seed) const {
  detail::check_vector(cost, dim(), "cost");
  Vector all(size());
  if (curves_) {
    for (Index first = 0; first < size(); first += kItemBlock) {
      std::vector<Index> block(std::min(kItemBlock, size() - first));
      std::iota(block.begin(), block.end(), first);
      all.segment(first, block.size()) = detail::times(rows(block), cost);
    }
  } else if (table_->is_sparse) {
    for (Index i = 0; i < size(); ++i) all[i] = detail::dot(table_->sparse, i, cost);
  } else {
    detail::multiply(table_->dense, cost, all);
  }
  const std::optional<double>& least = options_.min_cost;
  if (least) all.array() += std::max(*least - all.minCoeff(), 0.0);
  detail::Random random(seed);
  for (Index i = 0; noise > 0 && i < size(); ++i) all[i] -= noise * random.gumbel();
  if (least) all = all.cwiseMax(*least);
  return all;
}

Vector Items::amounts_for(const Vector& costs) const {
  if (!solve_) detail::refuse_without_solver();
  return solve_(costs);
}

SparseVector Items::checked(const VectorView& amounts, const char* name) const {
  if (amounts.size() != size()) {
    throw InputError(message(name, " must hold an amount for each of the ", size(),
                             " items, and has length ", amounts.size()));
  }
  detail::check_vector(amounts, name);
  return detail::sparse_of(amounts);
}

Vector Items::solve(const VectorView& cost) const { return amounts_for(costs(cost)); }

void Items::write_features(const Vector& action, Vector& features) const {
  features = total(checked(action, "the action"));
}

detail::ActionParts Items::parts_of(const Vector& action) const {
  return {std::make_shared<const Items>(*this), checked(action, "the action"), {}};
}

std::vector<SparseMatrix> Items::neighbours_of(const Vector& action) const {
  return options_.neighbours ? options_.neighbours(action) : std::vector<SparseMatrix>();
}

void Items::state_traits(detail::ProblemTraits& traits) const {
  traits.minimises = !options_.min_cost;
  if (options_.completes) traits.mark_as_completing();
}

}  // namespace cio
