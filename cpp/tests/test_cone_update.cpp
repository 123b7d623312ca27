#include <cmath>
#include <cstdlib>
#include <string>

#include "geometry/cone_update.hpp"
#include "geometry/linear_algebra.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("the environment can force the baseline kernels") {
  const char* asked = std::getenv("CIO_KERNELS");  // NOLINT(concurrency-mt-unsafe)
  if (asked != nullptr) CHECK(&detail::kernels() == &detail::baseline_kernels());
  MESSAGE("kernels: " << std::string(detail::kernels().name));
}

TEST_CASE("the product of a large cone is right at every ragged edge") {
  Random random(4);
  for (const Index size : {47, 48, 49, 53, 60, 72, 77}) {
    const Index cols = detail::StructuredUpdate::padded(size);
    const Matrix in = normal_rows(random, size, cols);
    const Matrix factors = normal_rows(random, size, cols).transpose();
    Vector packed(factors.size());
    for (Index k = 0; k < cols; ++k) {
      for (Index j = 0; j < size; ++j) {
        packed[(k / detail::kLanes * size + j) * detail::kLanes + k % detail::kLanes] =
            factors(k, j);
      }
    }
    Matrix out(size, cols);
    std::vector<const double*> sources(size);
    std::vector<double*> targets(size);
    for (Index k = 0; k < size; ++k) {
      sources[k] = in.row(k).data();
      targets[k] = out.row(k).data();
    }
    Vector panel(detail::kPanelWidth * size);
    detail::kernels().combine_rows(packed.data(), size, sources.data(), targets.data(), cols,
                                   panel.data());
    CHECK(out.isApprox(factors.topRows(size).lazyProduct(in)));
  }
}

struct Errors {
  double axis = 0;        // the distance between the two paths' axes
  double structured = 0;  // each path's error in the logarithm of the determinant of W
  double dense = 0;
};

// Cuts one cone both ways, and leaves it as the structured update makes it.
Errors cut_both_ways(EllipsoidalCone& cone, const Vector& t, double depth) {
  const Index n = t.size();
  Matrix frame = cone.u().transpose();
  Vector w = cone.w();
  const double width = std::sqrt(t.dot(w.cwiseProduct(t)));
  const auto step = detail::EllipsoidStep::at(n, -depth);
  const double volume = w.array().log().sum() + static_cast<double>(n) * std::log(step.stretch) +
                        std::log1p(-step.squeeze);
  const Vector delta = detail::transposed_times(frame.bottomRows(n), t);
  detail::dense_update(step, w.cwiseProduct(t) / width, frame, w);
  REQUIRE(cone.cut(delta, depth * width));
  return {(cone.axis() - frame.row(0).transpose()).norm(),
          std::abs(cone.w().array().log().sum() - volume),
          std::abs(w.array().log().sum() - volume)};
}

TEST_CASE("the structured update agrees with Eigen's eigensolver") {
  Random random(2);
  for (const Index dim : {2, 3, 4, 5, 8, 13, 33, 64}) {
    EllipsoidalCone cone(random.normals(dim), 1.2);
    for (int cut = 0; cut < 30; ++cut) {
      Vector t = random.normals(dim - 1);
      if (cut % 3 == 1) t.head((dim - 1) / 2).setZero();  // to be deflated
      const Errors errors =
          cut_both_ways(cone, t, cut % 2 == 0 ? 0 : 0.4 / static_cast<double>(dim));
      CHECK(errors.axis < 1e-12);
      CHECK(errors.structured < 1e-12);
    }
    CHECK(detail::is_orthonormal(cone.u()));
  }
}

TEST_CASE("the structured update is no less accurate over sixteen orders of magnitude") {
  Random random(3);
  for (const Index dim : {4, 10, 40}) {
    const Vector w = (std::log(10.0) * Vector::LinSpaced(dim - 1, -12, 4)).array().exp();
    EllipsoidalCone cone(Matrix::Identity(dim, dim), w);
    Errors sum;
    for (int cut = 0; cut < 20; ++cut) {
      const Errors errors =
          cut_both_ways(cone, random.normals(dim - 1).cwiseQuotient(cone.w().cwiseSqrt()), 0);
      CHECK(errors.axis < 1e-7);
      sum.structured += errors.structured;
      sum.dense += errors.dense;
    }
    CHECK(sum.structured < 1e-11);
    CHECK(sum.structured <= sum.dense + 1e-13);
  }
}

TEST_CASE("a million periods leave U orthonormal and the true cost inside") {
  // Nearly all cuts miss the last feature, so that the widths drift far apart.
  constexpr Index kDim = 12;
  Random random(4);
  const Vector cost = random.normals(kDim).cwiseAbs().normalized();
  EllipsoidalCones learner(kDim, Prior::nonnegative(kDim), {1'000'000, {}, false});
  const Matrix pool = normal_rows(random, 1009, kDim);
  const Vector zero = Vector::Zero(kDim);
  Vector difference(kDim);
  Index updates = 0;
  for (Index period = 0; period < 1'000'000; ++period) {
    difference = pool.row(period % pool.rows());
    const Index used = period % 5000 == 0 ? kDim : kDim - 1;
    const auto played = learner.cost().head(used);
    difference.tail(kDim - used).setZero();
    difference.head(used) -= difference.head(used).dot(played) / played.squaredNorm() * played;
    if (difference.dot(cost) < 0) difference *= -1;
    if (learner.update(difference, zero) == Period::cone_update) ++updates;
  }
  CHECK(updates > 1000);
  CHECK(detail::inner_products(learner.cone().u(), learner.cone().u()).isIdentity(1e-12));
  CHECK(learner.cone().contains(cost));
}

}  // namespace
}  // namespace cio::test
