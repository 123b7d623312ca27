#include "cio/problems/curves.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "cio/monitor.hpp"
#include "problems/basis.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio {
namespace {

using detail::message;
using detail::Ramps;
using detail::Term;

void check_items(const MatrixView& items, const char* name) {
  if (!(items.array().abs() > detail::kLargest).any()) return;
  detail::check_matrix(items.array().isNaN().select(0, items).matrix().eval(), name);
}

void check_curve_options(const CurveOptions& options, Index inputs) {
  const auto check_count = [](const auto& values, std::size_t count, const char* name) {
    if (!values.empty())
      detail::check_size(static_cast<Index>(values.size()), static_cast<Index>(count), name);
  };
  check_count(options.shapes, inputs, "shapes");
  check_count(options.names, inputs, "names");
  check_count(options.pair_names, options.pairs.size(), "pair_names");
  detail::check_range(static_cast<double>(options.pieces), 1, 100, "pieces");
  for (const auto* names : {&options.names, &options.pair_names}) {
    for (const std::string& name : *names) detail::check_text(name, "a name");
  }
  for (const auto& [one, other] : options.pairs) {
    if (std::min(one, other) < 0 || std::max(one, other) >= inputs || one == other)
      throw InputError(
          message("a pair must be of two different features, got ", one, " and ", other));
  }
}

// A product of two lines that go on would grow with the square, so an interaction stops at its
// outer knots.
void write_pair(const Term& term, const double* item, double* out) {
  Eigen::Matrix<double, detail::kPairPieces, 2> pieces;
  for (Index k = 0; k < 2; ++k) {
    const Ramps& ramps = term.factors[k];
    ramps.write(std::clamp(item[ramps.input], ramps.knots[0], ramps.knots[ramps.size()]),
                pieces.col(k).data());
  }
  const Index rows = term.factors[0].size();
  const Index cols = term.factors[1].size();
  Eigen::Map<Matrix> products(out, rows, cols);
  products = pieces.col(0).head(rows).lazyProduct(pieces.col(1).head(cols).transpose());
}

}  // namespace

Curves::Curves(const MatrixView& sample, const CurveOptions& options) {
  if (sample.size() == 0) throw InputError("sample is empty: it has no items or no features");
  check_items(sample, "sample");
  check_curve_options(options, sample.cols());
  const auto name = [&](Index j) {
    return options.names.empty() ? message("x", j) : options.names[j];
  };
  const auto ramps = [&](Index j, Index pieces) {
    Monitor::poll();
    Ramps found = Ramps::of(sample, j, pieces, options.centered);
    if (found.knots.size() > 0) return found;
    throw InputError(
        message("'", detail::printable(name(j)),
                "' is constant in the sample, so it can have no curve; make it straight"));
  };
  detail::Basis basis;
  basis.inputs = sample.cols();
  for (Index j = 0; j < sample.cols(); ++j) {
    const CurveShape shape = options.shapes.empty() ? CurveShape::curved : options.shapes[j];
    if (shape == CurveShape::paired) continue;
    Ramps own = shape == CurveShape::straight ? Ramps{j, {}} : ramps(j, options.pieces);
    if (own.size() == 1) own = {j, {}};  // two values make a straight line
    const int sign = static_cast<int>(shape == CurveShape::increasing) -
                     static_cast<int>(shape == CurveShape::decreasing);
    basis.add({name(j), {own}, static_cast<double>(sign)});
  }
  for (std::size_t k = 0; k < options.pairs.size(); ++k) {
    const auto [one, other] = options.pairs[k];
    basis.add(
        {options.pair_names.empty() ? name(one) + " by " + name(other) : options.pair_names[k],
         {ramps(one, detail::kPairPieces), ramps(other, detail::kPairPieces)}});
  }
  if (basis.dim == 0)
    throw InputError("no feature is left: all are only for pairs, and there are none");
  basis_ = std::make_shared<const detail::Basis>(std::move(basis));
}

Curves Curves::from_json(const std::string& text) {
  Curves curves;
  curves.basis_ = std::make_shared<const detail::Basis>(detail::Json::parse(text));
  return curves;
}

std::string Curves::to_json() const { return basis_->state().dump(); }
Index Curves::inputs() const { return basis_->inputs; }
Index Curves::dim() const { return basis_->dim; }

std::vector<std::string> Curves::feature_names() const {
  std::vector<std::string> names;
  std::map<std::string, Index> counts;
  for (const Term& term : basis_->terms) {
    const bool is_plain = !term.is_pair() && !term.is_curve();
    for (Index k = 0; k < term.size(); ++k)
      names.push_back(is_plain ? term.name : message(term.name, ":", ++counts[term.name]));
  }
  return names;
}

Matrix Curves::transform(const MatrixView& items) const {
  detail::check_size(items.cols(), inputs(), "an item");
  check_items(items, "items");
  Matrix features(items.rows(), dim());
  for (Index i = 0; i < items.rows(); ++i) {
    for (const Term& term : basis_->terms) {
      if (term.is_pair()) {
        write_pair(term, items.row(i).data(), &features(i, term.first));
      } else {
        term.factors[0].write(items(i, term.factors[0].input), &features(i, term.first));
      }
    }
    if (i % 4096 == 0) Monitor::poll();
  }
  return features;
}

}  // namespace cio
