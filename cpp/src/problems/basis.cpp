#include "problems/basis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

// A piece between two values that differ only by rounding could have any slope.
constexpr double kShortestPiece = 1e-9;

Vector knots_of(const std::vector<double>& sorted, Index pieces) {
  const double least = kShortestPiece * std::max(-sorted.front(), sorted.back()) + 1 / kLargest;
  std::vector<double> knots;
  const auto add = [&](double value) {
    if (knots.empty() || value - knots.back() > least) knots.push_back(value);
  };
  for (std::size_t i = 0; i < sorted.size() && static_cast<Index>(knots.size()) <= pieces + 1; ++i)
    add(sorted[i]);
  if (static_cast<Index>(knots.size()) > pieces + 1) {
    knots.clear();
    for (Index k = 0; k <= pieces; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(pieces);
      add(sorted[std::lround(share * static_cast<double>(sorted.size() - 1))]);
    }
  }
  return Eigen::Map<Vector>(knots.data(), static_cast<Index>(knots.size()));
}

Ramps restore_ramps(const Json& saved, Index inputs) {
  const Index count = saved["knots"].length();
  Ramps ramps{saved["input"].integer(0, inputs - 1),
              saved["knots"].vector(count, -kLargest, kLargest),
              saved["offsets"].vector(std::max<Index>(count - 1, 1)),
              saved["deviation"].number(1 / kLargest, 2 * kLargest)};
  saved["knots"].require(
      count == 0 || (count > 1 && (ramps.shares().array() > 0).all() && ramps.range() > 0),
      "rising");
  return ramps;
}

}  // namespace

Ramps Ramps::of(const MatrixView& sample, Index input, Index pieces, bool centered) {
  Ramps ramps{input, {}};
  std::vector<double> values;
  for (const double value : sample.col(input)) {
    if (!std::isnan(value)) values.push_back(value);
  }
  std::sort(values.begin(), values.end());
  if (values.empty()) return ramps;
  Vector knots = knots_of(values, pieces);
  if (knots.size() < 2) return ramps;
  const Eigen::Map<Eigen::ArrayXd> all(values.data(), static_cast<Index>(values.size()));
  ramps.deviation = std::max(std::sqrt((all - all.mean()).square().mean()), 1 / kLargest);
  ramps.knots = std::move(knots);
  Vector mean = ramps.offsets = Vector::Zero(ramps.knots.size() - 1);
  if (!centered) values = {0};
  Vector own = mean;
  for (const double value : values) {
    ramps.write(value, own.data());
    mean += own;
  }
  ramps.offsets = mean / static_cast<double>(values.size());
  return ramps;
}

Vector Ramps::shares() const { return (knots.tail(size()) - knots.head(size())) / range(); }

// Beyond the knots every piece goes on rising, by one over the whole range, which gives the mean
// slope. The outer piece's own slope rests on few items, and may well be zero.
void Ramps::write(double value, double* out) const {
  Eigen::Map<Vector> pieces(out, size());
  if (std::isnan(value) || knots.size() == 0) {
    pieces.setConstant(std::isnan(value) ? 0 : value);
    return;
  }
  const double beyond = (value - std::clamp(value, knots[0], knots[size()])) / range();
  for (Index k = 0; k < size(); ++k) {
    const double length = knots[k + 1] - knots[k];
    pieces[k] = std::clamp((value - knots[k]) / length, 0.0, 1.0) + beyond - offsets[k];
  }
}

std::optional<Curves> Basis::curves_of(std::shared_ptr<const Basis> basis) {
  if (!basis) return {};
  Curves curves;
  curves.basis_ = std::move(basis);
  return curves;
}

Basis::Basis(const Json& saved) : inputs(saved["inputs"].integer(1, Index{1} << 30)) {
  for (const Json& one : saved["terms"].objects()) {
    Term term{one["name"].text(), {}, static_cast<double>(one["sign"].integer(-1, 1))};
    for (const Json& ramps : one["factors"].objects())
      term.factors.push_back(restore_ramps(ramps, inputs));
    const auto suits_pair = [](const Ramps& ramps) {
      return ramps.knots.size() > 0 && ramps.size() <= kPairPieces;
    };
    one["factors"].require(
        term.factors.size() == 1 ||
            (term.is_pair() && suits_pair(term.factors[0]) && suits_pair(term.factors[1])),
        "one, or two with a few knots");
    add(std::move(term));
  }
  saved["terms"].require(dim > 0, "at least one");
}

Json Basis::state() const {
  std::vector<Json> all;
  for (const Term& term : terms) {
    std::vector<Json> factors;
    factors.reserve(term.factors.size());
    for (const Ramps& ramps : term.factors) {
      factors.push_back(Json()
                            .set("input", ramps.input)
                            .set("knots", ramps.knots)
                            .set("offsets", ramps.offsets)
                            .set("deviation", ramps.deviation));
    }
    all.push_back(
        Json().set("name", term.name).set("sign", term.sign).set("factors", std::move(factors)));
  }
  return Json().set("inputs", inputs).set("terms", std::move(all));
}

void Basis::add(Term term) {
  if (dim + term.size() > kMaxDim) {
    throw InputError(message("'", printable(term.name), "' takes the curves past the limit of ",
                             kMaxDim, " features; give fewer features a curve"));
  }
  term.first = dim;
  dim += term.size();
  terms.push_back(std::move(term));
}

Vector Basis::straight(const Vector& slopes) const {
  Vector weights = Vector::Zero(dim);
  for (const Term& term : terms) {
    const Ramps& ramps = term.factors[0];
    if (term.is_pair()) continue;
    weights[term.first] = slopes[ramps.input];
    if (ramps.knots.size() == 0) continue;
    const Vector lengths = ramps.range() * ramps.shares();
    if (std::abs(ramps.knots[0] + lengths.dot(ramps.offsets)) > 1e-6 * ramps.range()) {
      throw InputError(
          "a table's curves are centred, so straight weights can be compared with them only on "
          "the table itself");
    }
    weights.segment(term.first, term.size()) = slopes[ramps.input] * lengths;
  }
  return weights;
}

Vector Basis::signs() const {
  Vector all(dim);
  for (const Term& term : terms) all.segment(term.first, term.size()).setConstant(term.sign);
  return all;
}

}  // namespace cio::detail
