#include "estimators/perturbed/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "data/difference.hpp"
#include "estimators/options.hpp"
#include "geometry/gram.hpp"

namespace cio::detail {
namespace {

// The axes of a `scatter` that rests on `count` terms. With few, its correlations are mostly
// chance, and are shrunk. A feature that has not yet differed gets a small part of the others'.
Matrix shrunk(Matrix scatter, double count) {
  const double needed = kMoments.terms_a_feature * static_cast<double>(scatter.rows());
  const double chance = needed / (needed + count);
  const Vector own = scatter.diagonal();
  const double floor = kMoments.least_scatter + kMoments.early_scatter * chance * chance;
  scatter *= 1 - chance;
  scatter.diagonal() = own.array() + floor * own.mean();
  return scatter;
}

// The positive root h of `small` h + `large` h^2 = v, for each variance v.
Vector slopes_for(const Vector& variances, double small, double large) {
  return 2 * variances.array() / (small + (small * small + 4 * large * variances.array()).sqrt());
}

}  // namespace

// Tables list the items of one choice together, such as one job's crews. So a run of changes that
// add up to zero is centred on its own, which takes out all that its items have in common.
ChangedItems::ChangedItems(const Items& items, const SparseVector& answer,
                           const SparseVector& expert) {
  const SparseVector change = subtract_sparse(answer, expert);
  const Index size = change.nonZeros();
  const Eigen::Map<const Vector> amounts(change.valuePtr(), size);
  const int* changed = change.innerIndexPtr();
  Gram gram(Vector::Ones(items.dim()));
  for (Index first = 0, end = 0; first < size; first = end) {
    double net = 0;
    double moved = 0;
    do {
      net += amounts[end];
      moved += std::abs(amounts[end]);
    } while (++end < size && std::abs(net) > 1e-9 * moved);
    // Of a long run, evenly spaced items stand for all.
    const Index stride = 1 + (end - first) / kMoments.longest_run;
    std::vector<Index> members;
    std::vector<double> sizes;
    for (Index k = first; k < end; k += stride) {
      members.push_back(changed[k]);
      sizes.push_back(std::abs(amounts[k]));
    }
    Matrix rows = items.rows(members);
    const Eigen::Map<const Vector> shares(sizes.data(), rows.rows());
    const Vector center = transposed_times(rows, shares) / shares.sum();
    rows.rowwise() -= center.transpose();
    const auto length = static_cast<double>(end - first);
    const double factor = moved / shares.sum() * length / std::max(length - 1, 1.0);
    for (Index k = 0; k < rows.rows(); ++k) gram.add(rows.row(k).transpose(), factor * shares[k]);
    gram.add(center, std::min(net * net * length / moved, moved));
    count += std::max(length / 2, 1.0);
  }
  scatter = gram.sum();
  along = count;
}

// A part holds few changes, so its difference stands for them. One that costs far more than noise
// of size one explains stems from the cost's own error. It counts as if the noise were that large.
ChangedItems::ChangedItems(const Matrix& parts, double factor, const Vector& cost)
    : count(static_cast<double>((parts.array() != 0).rowwise().any().count())) {
  const Vector sizes = times(parts, cost).cwiseAbs() / kMoments.usual_loss_of_part;
  scatter = factor * squared(sizes.cwiseMax(1).cwiseSqrt().cwiseInverse().asDiagonal() * parts);
  along = std::max(cost.dot(times(scatter, cost)) / 2, count * factor);
}

void Curvature::Secants::add(const Vector& answer, const Vector& cost, double count) {
  answers += count * answer.squaredNorm();
  costs += count * cost.squaredNorm();
  products += -count * answer.dot(cost);
  weight += count;
}

// Two independent draws differ by twice the variance, which under Gumbel's noise is the slope.
// Along the cost itself the items overstate it: a decision changes only where the whole plan's cost
// nearly ties, and so adds about one.
Curvature Curvature::of_items(const Matrix& scatter, double count, const Vector& cost,
                              double decisions) {
  Matrix slope = shrunk(scatter / 2, count);
  const Vector pull = times(slope, cost);
  if (const double along = pull.dot(cost); along > decisions)
    add_outer(slope, (decisions - along) / (along * along), pull, pull);
  Spectrum parts = spectrum(slope);
  return {std::move(parts.vectors), parts.values, 2 * parts.values, 1, 0};
}

// The secants give the trace of H, and the variance of the cost between two visits. That leaves one
// unknown in the relation between variance and slope, which is found by bisection.
Curvature Curvature::of_secants(const Matrix& scatter, double count, Secants secants, double axes) {
  Spectrum parts = spectrum(shrunk(scatter, count));
  const auto rank = static_cast<double>(scatter.rows());
  // A few made-up secants put the differences down to a usual error in the cost.
  const double error = kMoments.first_error;
  const double guess =
      secants.weight > 0 ? kMoments.made_up_secants * secants.weight / std::max(count, 1.0) : 1;
  secants.answers += guess * parts.values.sum();
  secants.costs += guess * error * error;
  secants.products = std::max(secants.products, 0.0) +
                     guess * parts.values.cwiseSqrt().sum() * error / std::sqrt(rank);
  secants.weight += guess;

  const Vector variances = parts.values * (secants.answers / secants.weight / parts.values.sum());
  const double large = secants.costs / secants.weight / axes;
  const double trace = secants.products / secants.weight / large;
  double low = 0;
  double high = variances.sum() / trace;
  for (int round = 0; round < 30; ++round) {
    const double middle = (low + high) / 2;
    (slopes_for(variances, middle, large).sum() > trace ? low : high) = middle;
  }
  const Vector slopes = slopes_for(variances, low, large);
  return {std::move(parts.vectors), slopes * (trace / slopes.sum()), parts.values, low / 2, 0};
}

}  // namespace cio::detail
