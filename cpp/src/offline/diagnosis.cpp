#include "offline/diagnosis.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "geometry/linear_algebra.hpp"
#include "inference/consistency.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

void find_misfits(const Evidence& evidence, const Vector& cost, Findings& findings) {
  const Vector scale = evidence.scale();
  Vector margins = Vector::Zero(evidence.size());
  for (Index position = 0; position < evidence.size(); ++position) {
    const MatrixView rivals = evidence.differences(position);
    for (Index i = 0; i < rivals.rows(); ++i) {
      const double margin = rivals.row(i).dot(cost);
      if (margin < margins[position] && side_of(rivals.row(i).transpose(), cost, scale) < 0) {
        margins[position] = margin;
      }
    }
  }
  const Index misfits = (margins.array() < 0).count();
  findings.explained = 1 - static_cast<double>(misfits) / static_cast<double>(evidence.size());
  findings.worst = smallest(margins, std::min<Index>(misfits, 20));
}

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

void refuse_contradiction(const Evidence& evidence, const Section& section, const Matrix& rows,
                          Index first_cut) {
  const Vector scale = evidence.scale();
  std::map<Index, std::vector<Index>> suspects;  // the rows of the proof, by observation
  for (const Index row : section.tie_proof()) {
    const Index cut = row - first_cut;
    if (cut >= 0) suspects[evidence.owner(cut)].push_back(row);
  }
  // An observation is let go if the others still contradict each other. That is a search per
  // suspect, so a long proof stays as it is.
  const auto contradict_without = [&](Index spared) {
    Rows kept(rows.topRows(first_cut));
    for (const auto& suspect : suspects) {
      if (suspect.first != spared) kept.append_all(unit_rows(evidence.differences(suspect.first)));
    }
    return Section(kept.view(), scale).is_origin();
  };
  std::vector<Index> positions;
  const bool shortens = suspects.size() <= 100;
  for (auto suspect = suspects.begin(); suspect != suspects.end();) {
    if (shortens && contradict_without(suspect->first)) {
      suspect = suspects.erase(suspect);
    } else {
      positions.push_back((suspect++)->first);
    }
  }
  std::string list;
  for (const Index position : positions)
    list += (list.empty() ? "" : ", ") + std::to_string(position);
  throw InconsistentDataError(
      message("the log is inconsistent: observations ", list, " contradict each other",
              first_cut > 0 ? " or the prior" : "", "; the method \"auto\" accepts such a log"),
      positions);
}

}  // namespace cio::detail
