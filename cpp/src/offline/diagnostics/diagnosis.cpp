#include "offline/diagnostics/diagnosis.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <string>

#include "data/difference.hpp"
#include "geometry/consistency.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

// Gauss-Jordan elimination separates the directions that involve different features.
Matrix unidentified_directions(const MatrixView& cuts, const Vector& scale) {
  Matrix directions = split_space(scaled_rows(cuts, scale)).rest;
  for (Index k = 0; k < directions.rows(); ++k) {
    Index pivot = 0;
    directions.row(k).cwiseAbs().maxCoeff(&pivot);
    directions.row(k) /= double{directions(k, pivot)};
    for (Index i = 0; i < directions.rows(); ++i) {
      if (i != k) directions.row(i) -= double{directions(i, pivot)} * directions.row(k);
    }
  }
  directions = (directions.array().abs() < tolerance::kNoLoading).select(0, directions);
  return scaled_rows(directions, scale);
}

// A feature's variance inflation factor is 1 / (1 - R^2) of its regression on the others.
// It is empty if the correlations have no factor.
Vector inflation_factors(const MatrixView& differences, const Vector& scale) {
  Gram gram(scale);
  for (Index i = 0; i < differences.rows(); ++i) gram.add(differences.row(i).transpose(), 1);
  const Matrix& moments = gram.sum();
  const Vector inverse =
      (moments.diagonal().array() > 0).select(moments.diagonal().array().rsqrt(), 1);
  Matrix correlations = inverse.asDiagonal() * moments * inverse.asDiagonal();
  correlations.diagonal().array() += 100 * tolerance::kFlatMoment;
  const std::optional<Matrix> factor = cholesky(correlations);
  return factor ? Vector(inverse_root(*factor).colwise().squaredNorm()) : Vector();
}

}  // namespace

std::vector<Index> features_where(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds) {
  std::vector<Index> features;
  for (Index j = 0; j < holds.size(); ++j) {
    if (holds[j]) features.push_back(j);
  }
  return features;
}

std::vector<Index> features_in(const Matrix& directions) {
  return features_where((directions.array() != 0).colwise().any());
}

std::vector<Index> without(const std::vector<Index>& features, const std::vector<Index>& others) {
  std::vector<Index> rest;
  std::set_difference(features.begin(), features.end(), others.begin(), others.end(),
                      std::back_inserter(rest));
  return rest;
}

void find_redundancy(const MatrixView& differences, const Vector& scale, Diagnostics& diagnostics) {
  // At this R^2 of 0.998, a standard error is over twenty times what it would be alone.
  constexpr double kMostInflation = 500;
  const Index dim = scale.size();
  const bool is_long = differences.rows() >= 2 * dim + 5;  // fewer are collinear by chance
  const Vector factors = is_long ? inflation_factors(differences, scale) : Vector();
  const std::vector<Index> collinear = features_where(factors.array() > kMostInflation);
  // Features that are not even nearly collinear need no slow search for exact combinations.
  const bool is_clear = factors.size() > 0 && collinear.empty();
  diagnostics.unidentified =
      is_clear ? Matrix(0, dim) : unidentified_directions(differences, scale);
  diagnostics.collinear = without(collinear, features_in(diagnostics.unidentified));
}

void find_redundancy_in_sample(const MatrixView& differences, const Vector& scale,
                               Diagnostics& diagnostics) {
  const Index dim = scale.size();
  const auto is_change = differences.array() != 0;
  if (is_change.rowwise().any().count() >= 2 * dim + 5) {
    find_redundancy(differences, scale, diagnostics);
    return;
  }
  const std::vector<Index> idle = features_where(!is_change.colwise().any());
  diagnostics.unidentified = Matrix::Identity(dim, dim)(idle, Eigen::all);
  diagnostics.collinear.clear();
}

// Along a member of the cone no rival gains and some lose, so the likelihood rises without end. The
// members span just the directions that the ties leave open.
std::vector<Index> unbounded_features(const Section& section, const Matrix& rows,
                                      const Vector& scale) {
  if (section.dim() == 0) return {};
  Rows ties(rows.cols());
  for (Index i = 0; i < rows.rows(); ++i) {
    if (section.is_tie(i)) ties.append(rows.row(i).transpose());
  }
  return features_in(unidentified_directions(ties.view(), scale));
}

Vector margins_of(const BatchOracle& oracle, const Matrix& answers, const Matrix& costs,
                  bool counts_ties) {
  const Vector scale = oracle.scale();
  const int least_side = counts_ties ? 1 : 0;
  Vector margins = Vector::Ones(oracle.size());
  for (Index i = 0; i < oracle.size(); ++i) {
    const auto cost = costs.row(std::min(i, costs.rows() - 1)).transpose();
    const bool is_solved = oracle.query_of(i) >= 0;
    const MatrixView rivals =
        is_solved ? MatrixView(answers.middleRows(i, 1)) : oracle.differences(i);
    for (Index k = 0; k < rivals.rows(); ++k) {
      const auto rival = rivals.row(k).transpose();
      if (side_of(rival, cost, scale) >= least_side || (is_solved && is_negligible(rival, scale))) {
        continue;
      }
      margins[i] = std::min({margins[i], rival.dot(cost), 0.0});
    }
  }
  return margins;
}

std::pair<double, std::vector<Index>> rank_misfits(const Vector& margins, const Vector& weights) {
  const Index misfits = (margins.array() <= 0).count();
  const double explained = weights.dot(margins.cwiseMax(0)) / std::max(weights.sum(), 1e-300);
  return {misfits == 0 ? 1 : std::min(explained, 1.0),
          smallest(margins, std::min<Index>(misfits, 20))};
}

Vector noisy_margins(const BatchOracle& oracle, const Decisions& made, const Matrix& costs) {
  return (made.weights.array() > 0).select(margins_of(oracle, made.differences, costs, true), 1);
}

void refuse_contradiction(const BatchOracle& oracle, const Section& section, const Matrix& rows,
                          Index first_cut) {
  const Vector scale = oracle.scale();
  std::map<Index, std::vector<Index>> suspects;  // the rows of the proof, by observation
  for (const Index row : section.tie_proof()) {
    const Index cut = row - first_cut;
    if (cut >= 0) suspects[oracle.owner(cut)].push_back(row);
  }
  // An observation is let go if the others still contradict each other. That is a search per
  // suspect, so a long proof stays as it is.
  const auto contradict_without = [&](Index spared) {
    Rows kept(rows.topRows(first_cut));
    for (const auto& suspect : suspects) {
      if (suspect.first != spared) kept.append_all(unit_rows(oracle.differences(suspect.first)));
    }
    return Section(kept.view(), scale).is_origin();
  };
  std::vector<Index> positions;
  const bool shortens = suspects.size() <= 100;
  for (auto suspect = suspects.begin(); suspect != suspects.end();) {
    if (shortens && contradict_without(suspect->first)) {
      suspect = suspects.erase(suspect);
    } else {
      positions.push_back(oracle.position((suspect++)->first));
    }
  }
  std::string list;
  for (const Index position : positions)
    list += (list.empty() ? "" : ", ") + std::to_string(position);
  throw InconsistentDataError(
      message("the log is inconsistent: observations ", list, " contradict each other",
              first_cut > 0 ? " or the prior" : "",
              section.is_origin() ? "" : ", but for ties that explain nothing",
              "; the method \"auto\" accepts such a log"),
      positions);
}

}  // namespace cio::detail
