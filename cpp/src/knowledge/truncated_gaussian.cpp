// Expectation propagation (Minka, 2001). The Gaussian times the cuts' indicators is replaced by the
// Gaussian times one Gaussian site for each cut, in t = cut'cost. To visit a cut, its site is
// divided out, which leaves the cavity N(m, v) in t. The new site is whatever gives the cavity the
// moments that truncating it to t >= 0 does. A slack in quadrature with sqrt(v) keeps
// a cut and its opposite from squeezing v to zero. The other directions follow t by regression. For
// the covariance R'R that scales R along R cut by the root of the variances' ratio, as in Potter's
// square-root filter, so it stays positive definite.

#include "knowledge/truncated_gaussian.hpp"

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// Beyond this many deviations a cut removes less than 0.1% of the mass.
constexpr double kDormant = 3.2;

}  // namespace

TruncatedGaussian::TruncatedGaussian(const MatrixView& pinned)
    : cuts_(pinned),
      sites_(pinned.rows()),
      pinned_(pinned.rows()),
      scale_(Vector::Ones(pinned.cols())),
      whitened_(pinned.cols()),
      direction_(pinned.cols()) {
  rebuild();
}

TruncatedGaussian::TruncatedGaussian(const Json& saved, Index dim)
    : cuts_(saved["cuts"].rows(dim)),
      pinned_(saved["pinned"].integer(0, cuts_.size())),
      scale_(saved["scale"].vector(dim, 1e-110, 1e110)),
      mean_(saved["mean"].vector(dim)),
      cov_factor_(saved["root"].matrix(dim, dim)),
      horizon_(saved["horizon"].number(0)),
      whitened_(dim),
      direction_(dim) {
  const Vector precisions = saved["precisions"].vector(cuts_.size(), 0);
  const Vector shifts = saved["shifts"].vector(cuts_.size());
  const Vector deviations = saved["deviations"].vector(cuts_.size(), -1);
  for (Index i = 0; i < cuts_.size(); ++i) {
    sites_.push_back({precisions[i], shifts[i], deviations[i]});
  }
}

Json TruncatedGaussian::state() const {
  const auto column = [&](double Site::* field) {
    Vector values(cuts_.size());
    for (Index i = 0; i < cuts_.size(); ++i) values[i] = sites_[i].*field;
    return values;
  };
  return Json()
      .set("cuts", Matrix(cuts()))
      .set("pinned", pinned_)
      .set("precisions", column(&Site::precision))
      .set("shifts", column(&Site::shift))
      .set("deviations", column(&Site::deviation))
      .set("scale", scale_)
      .set("mean", mean_)
      .set("root", cov_factor_)
      .set("horizon", horizon_);
}

double TruncatedGaussian::slack(const VectorView& cut) const {
  return tolerance::kSlack * cut.cwiseQuotient(scale_).norm();
}

double TruncatedGaussian::variance(const VectorView& cut) {
  multiply(cov_factor_, cut, whitened_);
  return whitened_.squaredNorm();
}

double TruncatedGaussian::clearance(const VectorView& cut) {
  const double deviation = std::sqrt(variance(cut));
  const double value = deviation > 0 ? cut.dot(mean_) / deviation : 0;
  return std::isnan(value) ? 0 : value;
}

bool TruncatedGaussian::is_tie(const VectorView& cut) {
  return std::sqrt(variance(cut)) <= tolerance::kTieWidth * slack(cut);
}

bool TruncatedGaussian::violates(const VectorView& cut) const {
  const double margin = cut.dot(mean_);
  return margin <= 0 && (margin <= -3 * slack(cut) || margin == 0);
}

// Each site is scaled to give its cavity the mass that the cut would leave it.
double TruncatedGaussian::log_mass() const {
  double sum =
      damped_cholesky(squared(cov_factor_ * scale_.asDiagonal())).diagonal().array().log().sum();
  for (Index i = 0; i < cuts_.size(); ++i) {
    const Site& site = sites_[i];
    const double v = times(cov_factor_, cuts_[i]).squaredNorm();
    const double m = cuts_[i].dot(mean_);
    const double kept = 1 - site.precision * v;
    if (site.precision == 0 || !std::isnormal(v) || kept < 1e-12) continue;
    const double z = (m - site.shift * v) / std::sqrt(v * kept);
    sum += log_normal_below(z) + (z * z - m * m / v - std::log(kept) + site.shift * m) / 2;
  }
  return sum;
}

void TruncatedGaussian::add(const VectorView& cut) {
  if (cuts_.size() - pinned_ >= capacity()) forget();
  if (horizon_ < 1e300 && clearance(cut) > horizon_) return;
  cuts_.append(cut);
  sites_.emplace_back();
}

// Changes the mean and variance of the cut that was last measured, and the rest in step.
void TruncatedGaussian::move(double variance, double mean_change, double variance_ratio) {
  multiply_transposed(cov_factor_, whitened_, direction_);
  mean_ += (mean_change / variance) * direction_;
  add_outer(cov_factor_, (std::sqrt(variance_ratio) - 1) / variance, whitened_, direction_);
}

// Two sites for one cut would count it twice.
bool TruncatedGaussian::repeats_active_cut(Index i) const {
  const Vector weighted = cuts_[i].cwiseQuotient(scale_).normalized().cwiseQuotient(scale_);
  const double clearance = cuts_[i].dot(mean_) / slack(cuts_[i]) * tolerance::kSlack;
  for (Index k = 0; k < cuts_.size(); ++k) {
    if (sites_[k].precision == 0) continue;
    const double along = cuts_[k].dot(weighted);
    if (along <= 0 || std::abs(cuts_[k].dot(mean_) - along * clearance) > 1e-9 * along) continue;
    if ((cuts_[k].cwiseQuotient(scale_) / along - weighted.cwiseProduct(scale_)).norm() < 1e-12) {
      return true;
    }
  }
  return false;
}

// Matches the moments along one cut. Returns whether the approximation changed.
bool TruncatedGaussian::visit(Index i) {
  Site& site = sites_[i];
  const double v = variance(cuts_[i]);
  const double m = cuts_[i].dot(mean_);
  const double kept = 1 - site.precision * v;
  if (!std::isnormal(v) || kept < 1e-12) return false;
  site.deviation = std::sqrt(v);
  const double cavity_variance = v / kept;
  const double cavity_mean = (m - site.shift * v) / kept;
  const double noise = slack(cuts_[i]);
  const bool is_far = cavity_mean > kDormant * std::sqrt(cavity_variance + noise * noise);
  if (is_far && site.precision == 0) return false;

  HalfSpace cut(cavity_mean, cavity_variance, noise, 0, is_far ? 1 : 1e-8);
  if (is_far) cut.move = cut.shift = 0;
  const double new_mean = cavity_mean + cut.move;
  const double variance_ratio = cut.ratio / kept;
  if (std::abs(new_mean - m) < 0.01 * site.deviation && std::abs(variance_ratio - 1) < 0.02 &&
      !is_far) {
    return false;
  }
  if (site.precision == 0 && repeats_active_cut(i)) {
    site.deviation = -1;
    return false;
  }
  if (!std::isfinite(cut.precision + cut.shift)) return false;
  site.precision = cut.precision;
  site.shift = cut.shift;
  move(v, new_mean - m, variance_ratio);
  return true;
}

bool TruncatedGaussian::sweep() {
  const Vector margins = times(cuts(), mean_);
  bool changed = false;
  for (Index i = cuts_.size() - 1; i >= 0; --i) {
    const Site& site = sites_[i];
    // Deviations shrink over time, so an old one is enough to see that a cut is far.
    if (site.deviation < 0 || (site.precision == 0 && margins[i] > kDormant * site.deviation)) {
      continue;
    }
    if (visit(i)) changed = true;
    if (i % 64 == 0) Monitor::poll();
  }
  return changed;
}

bool TruncatedGaussian::settle(int sweeps) {
  while (sweeps-- > 0 && sweep()) {
  }
  // A pair of ties takes some forty rounds to close in on its plane.
  constexpr int kMostRounds = 200;
  for (int round = 0; round < kMostRounds; ++round) {
    const Vector margins = times(cuts(), mean_);
    if ((margins.array() > 0).all()) return true;
    bool changed = false;
    for (Index i = cuts_.size() - 1; i >= 0; --i) {
      if (margins[i] <= 0 && violates(cuts_[i]) && visit(i)) changed = true;
    }
    if (!changed) break;
    Monitor::poll();
  }
  return false;
}

void TruncatedGaussian::rescale(const Vector& scale) {
  // Sites that were fitted under a very different scale are worse than none.
  const double change = (scale.array() / scale_.array()).log().abs().maxCoeff();
  scale_ = scale;
  for (Site& site : sites_) {
    if (change > std::log(10.0)) site = Site();
    site.deviation = Site().deviation;
  }
  rebuild();
}

void TruncatedGaussian::rebuild() {
  cov_factor_ = scale_.cwiseInverse().asDiagonal();
  mean_ = Vector::Zero(scale_.size());
  for (Index i = 0; i < cuts_.size(); ++i) {
    const Site& site = sites_[i];
    if (site.precision == 0) continue;
    const double v = variance(cuts_[i]);
    const double ratio = 1 / (1 + site.precision * v);
    if (!std::isnormal(v)) continue;
    move(v, ratio * v * (site.shift - site.precision * cuts_[i].dot(mean_)), ratio);
    Monitor::poll();
  }
}

// Keeps half the capacity: the active cuts, then the nearest. Ties are all near, and would crowd
// out the cuts that give the cone its direction, so they have a quota.
void TruncatedGaussian::forget() {
  const Index count = cuts_.size() - pinned_;
  Vector rank(count);
  for (Index k = 0; k < count; ++k) {
    const double value = clearance(cuts_[pinned_ + k]);
    rank[k] = sites_[pinned_ + k].precision > 0 ? std::min(value, kDormant) - 1e6 : value;
  }
  Rows kept(cuts().topRows(pinned_));
  std::vector<Site> sites(sites_.begin(), sites_.begin() + pinned_);
  Index tie_quota = 2 * mean_.size() + 128;
  bool lost_active = false;
  Index previous = -1;
  horizon_ = 1e300;
  for (const Index k : smallest(rank, count)) {
    const Index i = pinned_ + k;
    const bool repeated = previous >= 0 && cuts_[previous] == cuts_[i];
    previous = i;
    if (sites_[i].precision == 0 && (repeated || sites_[i].deviation < 0)) continue;
    if (kept.size() - pinned_ == capacity() / 2) {
      horizon_ = std::min(horizon_, std::max(rank[k], 2 * kDormant));
    } else if (!is_tie(cuts_[i]) || tie_quota-- > 0) {
      kept.append(cuts_[i]);
      sites.push_back(sites_[i]);
      continue;
    }
    lost_active = lost_active || sites_[i].precision > 0;
  }
  cuts_ = std::move(kept);
  sites_ = std::move(sites);
  if (lost_active) rebuild();
}

// Rows stream through the posterior, which keeps those that are near. A later pass picks up the few
// that the mean has since crossed.
TruncatedGaussian posterior_of(const Section& section) {
  const MatrixView rows = section.rows();
  TruncatedGaussian posterior(Matrix(0, rows.cols()));
  for (int pass = 0; pass < 8; ++pass) {
    Index added = 0;
    for (Index i = 0; i < rows.rows(); ++i) {
      const auto row = rows.row(i).transpose();
      if (i % 4096 == 0) Monitor::poll();
      if (row.isZero(0)) continue;
      if (pass == 0 ? posterior.clearance(row) > 2 * kDormant : !posterior.violates(row)) continue;
      posterior.add(row);
      if (++added % (posterior.capacity() / 4) == 0) posterior.settle(2);
    }
    if (added == 0) break;
    posterior.settle(30);
  }
  return posterior;
}

Vector center_in(const Section& section, const TruncatedGaussian& posterior) {
  const Vector& mean = posterior.mean();
  return !mean.isZero(0) && times(section.rows(), mean).minCoeff() >= 0 ? mean : section.interior();
}

void make_round(Section& section) {
  const TruncatedGaussian posterior = posterior_of(section);
  section.transform(posterior.cov_factor(), center_in(section, posterior));
}

}  // namespace cio::detail
