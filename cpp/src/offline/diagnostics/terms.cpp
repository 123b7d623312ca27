// An Estimate's curves. Their values and slopes are linear in the weights, so a Gaussian on those
// gives their bands: the noisy model's own, or one with the moments of the exact model's posterior.

#include "offline/diagnostics/terms.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "offline/models/weight_errors.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace cio {
namespace detail {
namespace {

class WeightMoments {
 public:
  WeightMoments(const Estimate& estimate, const FitResult& result) : mean_(estimate.cost()) {
    if (const NoisyModel* noisy = result.model->noisy()) {
      covariance_ = WeightErrors(*noisy, result.model->prior(), mean_).covariance();
      return;
    }
    // Each draw is scaled to reach as far as the cost along it, as for the exact model's ranges.
    const Vector along = mean_.cwiseProduct(result.dense().scales().scale().cwiseAbs2());
    Random random(0);
    Matrix draws = result.model->draw_costs(DenseModel::kDraws / 4, random);
    for (auto draw : draws.rowwise()) {
      const double reach = draw.dot(along);
      const double length = std::sqrt(
          draw.cwiseAbs2().dot(result.dense().scales().scale().cwiseAbs2()) * mean_.dot(along));
      draw = draw * (mean_.dot(along) / std::max(reach, length / 4)) - mean_.transpose();
    }
    covariance_ = squared(draws) / static_cast<double>(draws.rows());
  }

  [[nodiscard]] double value(const Vector& row) const { return row.dot(mean_); }
  // A weight that has no part in a row must not pass on its infinite variance.
  [[nodiscard]] double covariance(const Vector& row, const Vector& other) const {
    double sum = 0;
    for (Index i = 0; i < row.size(); ++i) {
      if (row[i] == 0) continue;
      sum +=
          row[i] *
          (other.array() != 0).select(covariance_.row(i).transpose().cwiseProduct(other), 0).sum();
    }
    return sum;
  }
  [[nodiscard]] double deviation(const Vector& row) const {
    const double variance = covariance(row, row);
    return std::isnan(variance) ? kInfinity : std::sqrt(std::max(variance, 0.0));
  }
  [[nodiscard]] Interval interval(const Vector& row, double z) const {
    return {value(row), value(row) - z * deviation(row), value(row) + z * deviation(row)};
  }

 private:
  Vector mean_;
  Matrix covariance_;
};

// The rows that give the mean of these curves at the `knots`, less its mean over them.
Matrix curve_rows(const std::vector<const Term*>& terms, const Vector& knots, Index dim) {
  Matrix rows = Matrix::Zero(knots.size(), dim);
  for (const Term* term : terms) {
    for (Index k = 0; k < knots.size(); ++k)
      term->factors[0].write(knots[k], &rows(k, term->first));
  }
  return (rows.rowwise() - rows.colwise().mean()) / static_cast<double>(terms.size());
}

// A broken line that is fitted to a smooth curve misses it at a knot by about a twelfth of the
// change in slope there, times the length of a piece. At the ends, where values are sparse, it is
// about a half. Every knot also inherits their mean, which is taken off the curve.
Vector misses_at(const Vector& knots, const Vector& values) {
  const Index last = knots.size() - 1;
  const Eigen::ArrayXd lengths = knots.tail(last) - knots.head(last);
  const Eigen::ArrayXd slopes = (values.tail(last) - values.head(last)).array() / lengths;
  Vector misses(knots.size());
  for (Index k = 0; k <= last; ++k) {
    const Index inner = std::clamp<Index>(k, 1, last - 1);
    const double length =
        std::max(lengths[std::max<Index>(k - 1, 0)], lengths[std::min(k, last - 1)]);
    misses[k] = std::abs(slopes[inner] - slopes[inner - 1]) * length / (k == inner ? 12 : 2);
  }
  return misses.array() + (misses[0] + misses[last]) / static_cast<double>(knots.size());
}

// It goes by the stretches over which the curve clearly rises or falls.
const char* shape_of_curve(const Term& term, const WeightMoments& moments, Index dim, double z) {
  const Matrix rows = curve_rows({&term}, term.factors[0].knots, dim);
  bool rises = false;
  bool falls = false;
  for (Index end = 1; end < rows.rows(); ++end) {
    for (Index start = 0; start < end; ++start) {
      const Interval rise = moments.interval(rows.row(end) - rows.row(start), z + 1);
      rises = rises || rise.lower > 0;
      falls = falls || rise.upper < 0;
    }
  }
  const double whole = moments.value(rows.row(rows.rows() - 1) - rows.row(0));
  if (rises ? falls || whole < 0 : falls && whole > 0) return "a curve that turns";
  if (rises) return "a rising curve";
  return falls ? "a falling curve" : "a curve, perhaps flat";
}

TermRow row_of_curve(const Term& term, const WeightMoments& moments, Index dim,
                     std::optional<Index> per, double z) {
  Vector slope = Vector::Zero(dim);
  slope.segment(term.first, term.size()).setConstant(1 / term.factors[0].range());
  TermRow row{printable(term.name),
              -1,
              moments.interval(slope, z),
              {},
              moments.deviation(slope),
              term.factors[0].deviation,
              shape_of_curve(term, moments, dim, z)};
  if (!per) return row;
  const Vector unit = Vector::Unit(dim, *per);
  const double cross = moments.covariance(slope, unit);
  const Eigen::Matrix2d pair{{moments.covariance(slope, slope), cross},
                             {cross, moments.covariance(unit, unit)}};
  row.worth = ratio_interval({moments.value(slope), moments.value(unit)}, pair, z);
  return row;
}

// In a table, a feature may have a curve for each alternative, whose name then follows in brackets.
std::vector<const Term*> curves_called(const std::string& name, const Basis* basis) {
  if (basis == nullptr) throw InputError("this estimate has no curves; fit it with `curves`");
  std::vector<const Term*> found;
  std::vector<std::string> known;
  for (const Term& term : basis->terms) {
    if (!term.is_curve()) continue;
    if (term.name == name) return {&term};
    if (term.name.rfind(name + "[", 0) == 0) found.push_back(&term);
    known.push_back(in_quotes(term.name));
  }
  if (!found.empty()) return found;
  throw InputError(message("'", printable(name), "' has no curve; those that have are ",
                           known.empty() ? "none" : listed(known)));
}

}  // namespace

std::vector<TermRow> term_rows(const Estimate& estimate, std::optional<Index> per, double level) {
  const FitResult& result = FitResult::of(estimate);
  const std::vector<Interval> weights = estimate.intervals(level);
  const std::vector<Interval> worths = per ? estimate.trade_offs(*per, level) : weights;
  Vector errors = Vector::Zero(estimate.dim());
  if (const NoisyModel* noisy = result.model->noisy()) {
    const WeightErrors own(*noisy, result.model->prior(), estimate.cost());
    errors = own.covariance().diagonal().cwiseSqrt();
  }
  const auto* dense = dynamic_cast<const DenseModel*>(result.model.get());
  const Vector scale = dense != nullptr ? dense->scales().scale() : Vector::Ones(estimate.dim());
  std::vector<TermRow> rows;
  const auto add_feature = [&](Index j) {
    rows.push_back({feature_label(estimate.feature_names(), j),
                    j,
                    weights[j],
                    per ? std::optional(worths[j]) : std::nullopt,
                    weights[j].lower < weights[j].upper ? errors[j] : 0,
                    scale[j],
                    {}});
  };
  if (!result.basis) {
    for (Index j = 0; j < estimate.dim(); ++j) add_feature(j);
    return rows;
  }
  const WeightMoments moments(estimate, result);
  for (const Term& term : result.basis->terms) {
    if (term.is_curve()) {
      rows.push_back(row_of_curve(term, moments, estimate.dim(), per, two_sided_quantile(level)));
    } else if (!term.is_pair()) {
      add_feature(term.first);
    } else if (rows.empty() || rows.back().name != printable(term.name)) {
      rows.push_back({printable(term.name), -1, {}, {}, 0, 1, "an interaction"});
    }
  }
  return rows;
}

}  // namespace detail

std::vector<std::string> Estimate::curve_names() const {
  std::vector<std::string> names;
  if (!result_->basis) return names;
  for (const detail::Term& term : result_->basis->terms) {
    if (term.is_curve()) names.push_back(term.name);
  }
  return names;
}

Curve Estimate::curve(const std::string& name, double level) const {
  const double z = detail::two_sided_quantile(level);
  const auto terms = detail::curves_called(name, result_->basis.get());
  std::vector<double> all;
  for (const detail::Term* term : terms)
    all.insert(all.end(), term->factors[0].knots.begin(), term->factors[0].knots.end());
  std::sort(all.begin(), all.end());
  const Vector knots =
      Eigen::Map<Vector>(all.data(), std::unique(all.begin(), all.end()) - all.begin());
  const Matrix rows = detail::curve_rows(terms, knots, dim());
  const detail::WeightMoments moments(*this, *result_);
  Vector values(knots.size());
  for (Index k = 0; k < knots.size(); ++k) values[k] = moments.value(rows.row(k));
  Vector margins = detail::misses_at(knots, values);
  for (Index k = 0; k < knots.size(); ++k)
    margins[k] = z * std::hypot(margins[k], moments.deviation(rows.row(k)));
  return {knots, values, values - margins, values + margins};
}

}  // namespace cio
