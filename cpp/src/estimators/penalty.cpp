// The coefficients b of each term are Gaussian, with the covariance C = sum of t_k K_k over a few
// components. The strengths t maximise the marginal likelihood in Laplace's approximation, by
// MacKay's (1992) update. With P the inverse of C, the posterior covariance S, and a = P (b -
// mean):
//
//     q = t^2 a'K a,     g = t trace(K (P - P S P)),     t <- (q + v T) / (g + v).
//
// Here g counts the parameters that the log determines, and T is the harmonic mean of the new t in
// the components of one family, which a few strong ones hardly move. It enters as v more
// parameters, so a term with little evidence is treated like the others.
//
// Around a cost m, whose length the decisions do not show, b has the mean L m and the covariance
// L^2 (m m' + diag(spread^2)), where L^2 is the posterior mean square of b's part along m.

#include "estimators/penalty.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/rows.hpp"

namespace cio::detail {

namespace {

Matrix swing_correlations(Index size) {
  return Matrix::NullaryExpr(
      size, size, [](Index i, Index j) { return std::pow(kPenalty.neighbours, std::abs(i - j)); });
}

Vector line_of(const Term& term, const Vector& scale) {
  if (!term.is_curve()) return Vector::Ones(1);
  const Ramps& ramps = term.factors[0];
  return scale.segment(term.first, term.size()).cwiseProduct(ramps.shares()) *
         (ramps.range() / ramps.deviation);
}

}  // namespace

// Half of a piece's variance is that of the whole curve's slope.
Matrix swings_of(const Basis* basis, Index dim) {
  Matrix factor = Matrix::Identity(dim, dim);
  for (std::size_t k = 0; basis != nullptr && k < basis->terms.size(); ++k) {
    const Term& term = basis->terms[k];
    if (!term.is_curve()) continue;
    factor.block(term.first, term.first, term.size(), term.size()) =
        damped_cholesky((swing_correlations(term.size()).array() + 1) / 2).transpose();
  }
  return factor;
}

Matrix lines_of(const Basis* basis, const Vector& scale) {
  Rows lines(scale.size());
  for (std::size_t k = 0; basis != nullptr && k < basis->terms.size(); ++k) {
    const Term& term = basis->terms[k];
    if (term.is_pair()) continue;
    Vector line = Vector::Zero(scale.size());
    line.segment(term.first, term.size()) = line_of(term, scale);
    lines.append(line);
  }
  for (Index j = basis != nullptr ? basis->dim : 0; j < scale.size(); ++j)
    lines.append(Vector::Unit(scale.size(), j));
  return lines.view();
}

Penalty::Penalty(Vector ridge) : ridge_(std::move(ridge)), center_(Vector::Zero(ridge_.size())) {}

Penalty Penalty::gaussian(const Vector& mean, Matrix precision) {
  Penalty penalty(Vector::Zero(mean.size()));
  penalty.center_ = mean;
  penalty.blocks_.push_back({0, {}, std::move(precision)});
  return penalty;
}

Penalty Penalty::learned(const Basis* basis, const Vector& scale) {
  Penalty penalty(Vector::Zero(scale.size()));
  if (basis != nullptr) {
    for (const Term& term : basis->terms) penalty.add_term(term, scale);
  }
  for (Index j = basis != nullptr ? basis->dim : 0; j < scale.size(); ++j)
    penalty.add_term({{}, {Ramps()}, 0, j}, scale);
  penalty.invert();
  return penalty;
}

// A curve's rises are those of a line, plus swings that neighbouring pieces share, plus a kink of
// each piece's own.
void Penalty::add_term(const Term& term, const Vector& scale) {
  const Index size = term.size();
  const Vector own = scale.segment(term.first, size);
  const Matrix squares = own.cwiseAbs2().asDiagonal();
  Block& block = blocks_.emplace_back(Block{term.first, {}, {}});
  if (term.is_pair()) {
    block.components = {{Family::pair, squares, kPenalty.first_bend}};
  } else if (term.is_curve()) {
    const Vector line = line_of(term, scale);
    const Matrix swings = own.asDiagonal() * swing_correlations(size) * own.asDiagonal();
    block.components = {{Family::line, line.lazyProduct(line.transpose()), kPenalty.first_line},
                        {Family::swing, swings, kPenalty.first_bend},
                        {Family::kink, squares, kPenalty.first_bend}};
  } else {
    block.components = {{Family::line, Matrix::Ones(1, 1), kPenalty.first_line}};
  }
}

Penalty Penalty::around(const Anchor& anchor, const Vector& scale, const Basis* basis,
                        double spread) {
  const Index dim = scale.size();
  const double size = anchor.size(scale);
  Penalty penalty(Vector::Zero(dim));
  penalty.first_variance_ = std::max(spread * spread / static_cast<double>(dim),
                                     std::pow(kPenalty.least_first_spread, 2));
  Vector is_learned = (anchor.spread.array() < 0).cast<double>();
  if (anchor.has_factor()) is_learned.setZero();
  // A single known weight only gives the units. Beside the others it may be as far off as any.
  if (is_learned.sum() == static_cast<double>(dim - 1) && anchor.unit() >= 0) is_learned.setOnes();
  const Matrix correlations = squared(Matrix(swings_of(basis, dim).transpose()));
  penalty.target_ = {
      anchor.cost.cwiseProduct(scale) / size, anchor.spread.cwiseMax(0).cwiseProduct(scale) / size,
      anchor.has_factor() ? anchor.log_deviations() : Vector(), correlations, Vector::Ones(dim)};
  penalty.blocks_.push_back(
      {0,
       {{Family::spread, is_learned.asDiagonal() * correlations * is_learned.asDiagonal(),
         penalty.first_variance_}},
       {}});
  penalty.invert();
  return penalty;
}

void Penalty::invert() {
  for (Block& block : blocks_) {
    const Index size = block.components[0].shape.rows();
    Matrix covariance = Matrix::Zero(size, size);
    for (const Component& part : block.components) covariance += part.strength * part.shape;
    if (target_) {
      const auto& [cost, deviations, log_deviations, correlations, ratios, length] = *target_;
      Eigen::ArrayXd variances = deviations.cwiseAbs2();
      if (log_deviations.size() > 0) {
        // This Gaussian pulls as hard as the log-normal does at these ratios.
        const Eigen::ArrayXd logs = ratios.array().log();
        const Eigen::ArrayXd slopes = (logs.abs() > 1e-6).select((ratios.array() - 1) / logs, 1);
        variances = log_deviations.cwiseProduct(cost).array().square() * ratios.array() * slopes;
      }
      const Vector roots = variances.sqrt();
      covariance += roots.asDiagonal() * correlations * roots.asDiagonal();
      covariance.diagonal().array() += kPenalty.least_variance;
      add_outer(covariance, 1, cost, cost);
      covariance *= length * length;
      center_ = length * cost;
    }
    block.precision = squared(inverse_root(damped_cholesky(std::move(covariance))));
  }
}

Vector Penalty::gradient(const Vector& scaled) const {
  const Vector gap = scaled - center_;
  Vector sum = ridge_.cwiseProduct(gap);
  for (const Block& block : blocks_) {
    const Index size = block.precision.rows();
    sum.segment(block.first, size) += times(block.precision, gap.segment(block.first, size));
  }
  return sum;
}

double Penalty::value(const Vector& scaled) const {
  return (scaled - center_).dot(gradient(scaled)) / 2;
}

void Penalty::add_to(Matrix& information, double times) const {
  information.diagonal() += times * ridge_;
  for (const Block& block : blocks_) {
    const Index size = block.precision.rows();
    information.block(block.first, block.first, size, size) += times * block.precision;
  }
}

double Penalty::learn(const Vector& mean, const Matrix& cov_factor) {
  const Vector pull = gradient(mean);
  const Matrix columns = cov_factor.transpose();
  const double unit = target_ ? target_->length * target_->length : 1;
  double move = 0;
  for (Block& block : blocks_) {
    const Index size = block.precision.rows();
    const Vector own = pull.segment(block.first, size);
    const MatrixView rows = columns.middleRows(block.first, size);
    const Matrix part =
        size == 1 ? Matrix(rows.rowwise().squaredNorm()) : inner_products(rows, rows);
    const Matrix explained =
        block.precision - product(product(block.precision, part), block.precision);
    for (Component& one : block.components) {
      one.square = one.strength * one.strength * unit * own.dot(times(one.shape, own));
      one.freedom = std::max(one.strength * unit * one.shape.cwiseProduct(explained).sum(), 0.0);
    }
    if (target_) move = follow(*target_, mean, pull, explained);
  }
  for (const Family family :
       {Family::line, Family::swing, Family::kink, Family::pair, Family::spread})
    move = std::max(move, pool(family));
  invert();
  return move;
}

double Penalty::follow(Target& target, const Vector& mean, const Vector& pull,
                       const Matrix& explained) {
  const double before = target.length;
  const double along = 1 + before * target.cost.dot(pull);
  const double variance = 1 - before * before * target.cost.dot(times(explained, target.cost));
  // A cost of zero has no part along it, so the length is then one more strength.
  const Matrix& precision = blocks_[0].precision;
  const double square =
      target.cost.isZero(0)
          ? (mean.dot(pull) + 1) /
                (explained.diagonal().cwiseQuotient(precision.diagonal()).sum() + 1)
          : along * along + std::max(variance, 0.0);
  target.length = std::clamp(before * std::sqrt(square), 1e-3, 1e6);
  double move = std::abs(std::log(target.length / before));
  for (Index j = 0; j < target.log_deviations.size(); ++j) {
    if (target.log_deviations[j] == 0) continue;
    const double shown = mean[j] / (target.length * target.cost[j] * target.ratios[j]);
    const double factor = std::sqrt(std::clamp(shown, 0.1, 10.0));  // half way, or it would swing
    target.ratios[j] *= factor;
    move = std::max(move, std::abs(std::log(factor)));
  }
  return move;
}

// A spread is the only one of its family, so the first guess stands in for the others. Moves count
// by what the log determines, since a strength that is falling to nothing never settles.
double Penalty::pool(Family family) {
  std::vector<Component*> members;
  double squares = 0;
  double freedom = 0;
  for (Block& block : blocks_) {
    for (Component& one : block.components) {
      if (one.family != family) continue;
      members.push_back(&one);
      squares += one.square;
      freedom += one.freedom;
    }
  }
  if (!std::isnormal(freedom) || !std::isfinite(squares)) return 0;
  double usual = family == Family::spread ? first_variance_ : squares / freedom;
  for (int round = 0; family != Family::spread && round < kPenalty.pooling_rounds; ++round) {
    usual = std::max(usual, kPenalty.least_variance);
    squares = freedom = 0;
    for (const Component* one : members) {
      squares += one->square / (one->square + kPenalty.pooling * usual);
      freedom += one->freedom / (one->square + kPenalty.pooling * usual);
    }
    usual = squares / freedom;
  }
  double total = 1;
  double move = 0;
  for (Component* one : members) {
    const double next =
        std::clamp((one->square + kPenalty.pooling * usual) / (one->freedom + kPenalty.pooling),
                   kPenalty.least_variance, kPenalty.most_variance);
    move += one->freedom * std::abs(std::log(next / one->strength));
    one->strength = next;
    total += one->freedom;
  }
  return move / total;
}

std::optional<Penalty> penalty_for(const Prior& prior, const Basis* basis, const Vector& scale,
                                   bool learns, double spread) {
  if (const Anchor* anchor = PriorGeometry(prior).anchor())
    return Penalty::around(*anchor, scale, basis, spread);
  return learns ? std::optional(Penalty::learned(basis, scale)) : std::nullopt;
}

}  // namespace cio::detail
