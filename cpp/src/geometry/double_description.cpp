// The double description method (Motzkin, Raiffa, Thompson and Thrall, 1953). A new row a drops the
// rays that it excludes, and adds (a'r) s - (a's) r, which lies on its plane, for each edge from a
// ray r inside to a ray s outside.
//
// The usual cost is in finding those edges. Here a ray on the new plane counts as inside, as if the
// row were relaxed a little. The cone then stays simple: each ray lies on exactly dim - 1 facets
// and has as many neighbours, which it keeps. So a cut visits only the edges that cross it.

#include "geometry/double_description.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

DoubleDescription::DoubleDescription(const Matrix& simplex, Matrix basis, Index most_rays)
    : basis_(std::move(basis)),
      degree_(simplex.rows() - 1),
      most_rays_(most_rays),
      rays_(simplex.rows()),
      costs_(basis_.rows() + 1),
      cost_(Vector::Ones(basis_.rows() + 1)) {
  const Index dim = simplex.rows();
  const Matrix inverse = solve_square(simplex, Matrix::Identity(dim, dim));
  for (Id i = 0; i < dim; ++i) {
    Vector ray = inverse.col(i);
    magnified_ = std::max(magnified_, ray.norm());
    append_ray(ray);
    keys_.push_back(random_.bits());
    for (Id other = 0; other < dim; ++other) {
      if (other != i) edges_.push_back({other, other});
    }
  }
}

double DoubleDescription::error() const { return tolerance::kFullPrecision * magnified_; }

void DoubleDescription::append_ray(Vector& ray) {
  make_unit(ray);
  rays_.append(ray);
  multiply(basis_, ray, cost_);
  make_unit(cost_.head(basis_.rows()));
  costs_.append(cost_);
}

void DoubleDescription::redirect(Index ray, Index from, Index to) {
  for (Index slot = 0; slot < degree_; ++slot) {
    if (edge(ray, slot).neighbour == from) {
      edge(ray, slot).neighbour = static_cast<Id>(to);
      return;
    }
  }
}

void DoubleDescription::cut(const VectorView& row, Budget& budget) {
  constexpr double kOnPlane = -1e-12;
  budget.spend(static_cast<double>(size() * row.size()));
  const Vector values = times(rays_.view(), row);
  std::vector<Index> outside;
  Index crossings = 0;
  for (Index i = 0; i < size(); ++i) {
    if (values[i] >= kOnPlane) continue;
    outside.push_back(i);
    for (Index slot = 0; slot < degree_; ++slot) {
      if (values[edge(i, slot).neighbour] >= kOnPlane) ++crossings;
    }
  }
  if (crossings == 0) return;
  if (size() + crossings > most_rays_) throw Budget::Exhausted();
  budget.spend(static_cast<double>(crossings * (basis_.size() + 200 * degree_ + 400)) / 2);

  const auto facet = static_cast<Id>(keys_.size());
  keys_.push_back(random_.bits());
  const Index first = size();
  edges_.resize((first + crossings) * degree_);
  Vector ray(row.size());
  for (const Index out : outside) {
    for (Index slot = 0; slot < degree_; ++slot) {
      const Id in = edge(out, slot).neighbour;
      if (values[in] < kOnPlane) continue;
      const Index fresh = size();
      ray = std::max(values[in], 0.0) * rays_[out] - values[out] * rays_[in];
      magnified_ = std::max(magnified_, (std::abs(values[in]) - values[out]) / ray.norm());
      append_ray(ray);
      std::copy_n(&edge(out, 0), degree_, &edge(fresh, 0));
      edge(fresh, slot) = {facet, in};
      redirect(in, out, fresh);
    }
  }
  link_new_rays(first, facet);
  remove_rays(outside);
}

// Two new rays are neighbours if they share all facets but one. A hash table pairs them up.
void DoubleDescription::link_new_rays(Index first, Id facet) {
  struct Waiting {
    std::uint64_t face = 0;
    Index position = -1;  // in edges_; -2 once it is paired
  };
  std::size_t length = 16;
  while (length < static_cast<std::size_t>((size() - first) * degree_)) length *= 2;
  std::vector<Waiting> table(length);
  for (Index ray = first; ray < size(); ++ray) {
    std::uint64_t corner = 0;
    for (Index slot = 0; slot < degree_; ++slot) corner ^= keys_[edge(ray, slot).facet];
    for (Index slot = 0; slot < degree_; ++slot) {
      Edge& open = edge(ray, slot);
      if (open.facet == facet) continue;
      const std::uint64_t face = corner ^ keys_[open.facet];
      std::size_t at = face & (length - 1);
      while (table[at].position != -1 && (table[at].face != face || table[at].position == -2)) {
        at = (at + 1) & (length - 1);
      }
      if (table[at].position == -1) {
        table[at] = {face, ray * degree_ + slot};
        open.neighbour = static_cast<Id>(ray);
      } else {
        open.neighbour = static_cast<Id>(table[at].position / degree_);
        edges_[std::exchange(table[at].position, -2)].neighbour = static_cast<Id>(ray);
      }
    }
  }
}

// The last ray fills each hole.
void DoubleDescription::remove_rays(const std::vector<Index>& ascending) {
  for (auto hole = ascending.rbegin(); hole != ascending.rend(); ++hole) {
    const Index last = size() - 1;
    if (*hole != last) {
      rays_[*hole] = rays_[last];
      costs_[*hole] = costs_[last];
      std::copy_n(&edge(last, 0), degree_, &edge(*hole, 0));
      for (Index slot = 0; slot < degree_; ++slot) {
        const Index neighbour = edge(*hole, slot).neighbour;
        redirect(neighbour == last ? *hole : neighbour, last, *hole);
      }
    }
    rays_.resize(last);
    costs_.resize(last);
  }
  edges_.resize(size() * degree_);
}

// Gram-Schmidt with pivoting.
std::vector<Index> independent_rows(const MatrixView& rows, Index preferred) {
  Matrix rest = rows;
  std::vector<Index> chosen;
  while (static_cast<Index>(chosen.size()) < rows.cols()) {
    const Vector lengths = rest.rowwise().squaredNorm();
    Index best = 0;
    if (preferred == 0 || lengths.head(preferred).maxCoeff(&best) < 1e-10) lengths.maxCoeff(&best);
    chosen.push_back(best);
    const Vector pivot = rest.row(best).normalized();
    add_outer(rest, -1, times(rest, pivot), pivot);
    Monitor::poll();
  }
  return chosen;
}

}  // namespace cio::detail
