// A search for a missing feature f. If the fit has all that the expert minds, f(expert) -
// f(decision) has a mean of about zero. A paired t tests that, with Bonferroni's correction for the
// number of candidates. Any candidate that goes with a missing feature stands out too, so only the
// strongest is flagged.

#include <algorithm>
#include <cmath>

#include "cio/offline/reports.hpp"
#include "support/checks.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

constexpr double kFalseFlags = 0.05;  // the chance that any idle candidate is flagged

Summary table_of(const std::vector<ScreenedTerm>& terms, Index count) {
  Summary summary;
  summary.header = {"candidate", "difference", "t", "meaning"};
  for (const ScreenedTerm& term : terms) {
    const char* side = term.difference < 0 ? "avoided" : "sought";
    summary.rows.push_back({printable(term.name), rounded(term.difference), rounded(term.statistic),
                            term.flagged ? side : ""});
  }
  summary.fit = {terms[0].flagged
                     ? message("In ", count, " decisions, '", printable(terms[0].name),
                               "' stands out most. Add it as a term, and fit and screen again.")
                     : message("In ", count, " decisions, no candidate stands out beyond chance.")};
  summary.legend =
      "A difference is the expert's value less that of the estimate's decision, on average.";
  return summary;
}

}  // namespace

Screening screen(const std::vector<std::string>& names, const Matrix& differences) {
  if (names.empty()) throw InputError("candidates is empty: there is nothing to screen");
  if (differences.rows() == 0) throw InputError("the log is empty: there is nothing to screen");
  check_matrix(differences, "the candidates' values");
  std::vector<ScreenedTerm> terms;
  terms.reserve(names.size());
  for (Index k = 0; k < differences.cols(); ++k) {
    PairedComparison comparison;
    for (const double difference : differences.col(k)) comparison.add_gain(difference);
    terms.push_back({names[k], differences.col(k).mean(), comparison.lead(), false});
  }
  std::stable_sort(terms.begin(), terms.end(), [](const ScreenedTerm& a, const ScreenedTerm& b) {
    return std::abs(a.statistic) > std::abs(b.statistic);
  });
  terms[0].flagged = std::abs(terms[0].statistic) >
                     two_sided_quantile(1 - kFalseFlags / static_cast<double>(names.size()));
  return {terms, table_of(terms, differences.rows())};
}

}  // namespace cio::detail
