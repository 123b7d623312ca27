// ConeUpdate, Algorithm 1 of Besbes, Fonseca and Lobel. The ellipsoid method cuts the cone's cross-
// section, which gives a centre a = shift b and a shape N = stretch (W - squeeze b b'). The new
// cone's axes are the eigenvectors of M = (1, a)(1, a)' - diag(0, N), and its widths the
// eigenvalues of N. With gamma = 1 + stretch squeeze / shift^2,
//
//     -N = -stretch W + stretch squeeze b b'
//      M = diag(1 - 1 / gamma, -stretch W) + gamma (1 / gamma, a) (1 / gamma, a)'
//
// so both are diagonal plus rank one in the cone's own frame. Their eigenvalues are the roots of a
// secular equation (Bunch, Nielsen and Sorensen, 1978), found in O(d^2), and N's eigenvectors are
// not needed. What is left of O(d^3) is one product, which turns the frame.

#include "geometry/cone_update.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"

namespace cio::detail {

EllipsoidStep EllipsoidStep::at(Index n, double beta) {
  const auto size = static_cast<double>(n);
  const double shift = (1 + size * beta) / (size + 1);
  // In one dimension the ellipsoid is an interval, and the part that is left is kept exactly.
  if (n == 1) return {shift, (1 - beta) * (1 - beta) / 4, 0};
  return {shift, size * size / (size * size - 1) * (1 - beta * beta), 2 * shift / (1 + beta)};
}

void dense_update(const EllipsoidStep& step, const VectorView& b, Eigen::Ref<Matrix> frame,
                  Eigen::Ref<Vector> w) {
  const Index n = w.size();
  Matrix shape = -step.squeeze * b * b.transpose();
  shape.diagonal() += w;
  shape *= step.stretch;
  Vector center(n + 1);
  center << 1, step.shift * b;
  Matrix m = center * center.transpose();
  m.bottomRightCorner(n, n) -= shape;

  // M's eigenvalues descending go with N's ascending; any other pairing loses the true cost.
  Matrix rotation = spectrum(m).vectors.colwise().reverse();
  if (rotation(0, 0) < 0) rotation.row(0) *= -1;
  frame = product(rotation, frame);
  // N is at least (1 - squeeze) stretch W, which rounding does not know.
  w = spectrum(shape).values.cwiseMax((1 - step.squeeze) * step.stretch * w);
}

Index StructuredUpdate::padded(Index dim) { return (dim + kLanes - 1) / kLanes * kLanes; }

StructuredUpdate::StructuredUpdate(Index max_dim)
    : vectors_(padded(max_dim) * max_dim),
      panel_(kPanelWidth * max_dim),
      next_(max_dim, padded(max_dim)),
      sources_(max_dim),
      targets_(max_dim) {
  for (Vector* vector : {&poles_, &z_, &weights_, &origins_, &offsets_, &widths_}) {
    vector->setZero(padded(max_dim));
  }
  moving_.reserve(max_dim);
  resting_.reserve(max_dim);
}

// The secular equation needs distinct poles and non-zero weights. Within equal widths a rotation
// gathers b in one axis. Both tests are relative, so narrow axes keep their accuracy.
void StructuredUpdate::deflate(const VectorView& w, Eigen::Ref<Vector> b, Matrix& frame) {
  constexpr double kRounding = 0x1p-52;
  moving_.clear();
  resting_.clear();
  for (Index i = w.size() - 1; i >= 0; --i) {
    if (b[i] * b[i] <= kRounding * kRounding * w[i]) {
      resting_.push_back(i);
    } else if (moving_.empty() || w[moving_.back()] - w[i] > 8 * kRounding * w[i]) {
      moving_.push_back(i);
    } else {
      const Index twin = moving_.back();
      const double length = std::sqrt(b[twin] * b[twin] + b[i] * b[i]);
      const double cosine = b[twin] / length;
      const double sine = b[i] / length;
      double* kept = &frame(twin + 1, 0);
      double* freed = &frame(i + 1, 0);
      for (Index j = 0; j <= w.size(); ++j) {
        const double entry = cosine * kept[j] + sine * freed[j];
        freed[j] = cosine * freed[j] - sine * kept[j];
        kept[j] = entry;
      }
      b[twin] = length;
      b[i] = 0;
      resting_.push_back(i);
    }
  }
}

bool StructuredUpdate::solve(Index size, const Vector& z) {
  weights_.head(size) = z.head(size).cwiseAbs2();
  return kernels().secular_roots(
      {size, poles_.data(), weights_.data(), origins_.data(), offsets_.data()});
}

bool StructuredUpdate::apply(const EllipsoidStep& step, Eigen::Ref<Vector> b, Matrix& frame,
                             Eigen::Ref<Vector> w) {
  deflate(w, b, frame);
  const auto count = static_cast<Index>(moving_.size());
  const double removed = step.stretch * step.squeeze;
  for (Index k = 0; k < count; ++k) poles_[k] = -step.stretch * w[moving_[k]];

  widths_.head(w.size()) = step.stretch * w;
  if (removed > 0) {
    for (Index k = 0; k < count; ++k) z_[k] = std::sqrt(removed) * b[moving_[k]];
    if (!solve(count, z_)) return false;
    for (Index k = 0; k < count; ++k) widths_[moving_[k]] = -(origins_[k] + offsets_[k]);
  }

  const double gamma = 1 + removed / (step.shift * step.shift);
  for (Index k = 0; k < count; ++k) z_[k] = std::sqrt(gamma) * step.shift * b[moving_[k]];
  poles_[count] = 1 - 1 / gamma;
  z_[count] = 1 / std::sqrt(gamma);
  if (!solve(count + 1, z_)) return false;

  rotate_frame(w, step.stretch, frame);
  w = widths_.head(w.size());
  if (!resting_.empty()) std::sort(w.begin(), w.end());
  return true;
}

// Merges the moving and the resting axes by M's eigenvalues, which fills the rows from the last to
// the first. The largest eigenvalue's vector is the new axis; the kernel makes its entry for the
// old axis positive.
void StructuredUpdate::rotate_frame(const VectorView& w, double stretch, Matrix& frame) {
  const auto count = static_cast<Index>(moving_.size());
  const Index cols = padded(w.size() + 1);
  Index row = w.size();
  auto resting = resting_.begin();
  for (Index k = 0; k <= count; ++k) {
    const double eigenvalue = origins_[k] + offsets_[k];
    for (; resting != resting_.end() && -stretch * w[*resting] < eigenvalue; ++resting) {
      next_.row(row--).head(cols) = frame.row(*resting + 1).head(cols);
    }
    sources_[k] = &frame(k < count ? moving_[k] + 1 : 0, 0);
    targets_[k] = &next_(row--, 0);
  }
  kernels().secular_vectors(
      {count + 1, poles_.data(), weights_.data(), origins_.data(), offsets_.data()}, z_.data(),
      vectors_.data());
  kernels().combine_rows(vectors_.data(), count + 1, sources_.data(), targets_.data(), cols,
                         panel_.data());
  frame.swap(next_);
}

}  // namespace cio::detail
