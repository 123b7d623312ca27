#include "estimators/context/coding.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {
namespace {

double value_of(const ContextCoding::Regressor& regressor, const Context& context) {
  const ContextValue& value = context[regressor.column];
  if (!regressor.category) return std::get<double>(value);
  return std::get<std::string>(value) == *regressor.category ? 1 : 0;
}

}  // namespace

ContextCoding::ContextCoding(std::vector<std::string> names, const Context& first)
    : names_(std::move(names)) {
  if (first.empty()) throw InputError("the context has no columns");
  for (std::size_t k = names_.empty() ? 0 : first.size(); k < first.size(); ++k)
    names_.push_back(message("z", k));
  for (const std::string& name : names_) check_text(name, "the name of a column of the context");
  if (count_of(names_) < static_cast<Index>(names_.size()))
    throw InputError("two columns of the context have the same name");
  for (const ContextValue& value : first) {
    Regressor& regressor = regressors_.emplace_back();
    regressor.column = size() - 1;
    if (const auto* category = std::get_if<std::string>(&value)) {
      regressor.category = *category;
    } else {
      regressor.origin = regressor.least = regressor.most = std::get<double>(value);
    }
  }
  check(first, false);
}

ContextCoding::ContextCoding(const Json& saved)
    : names_(saved["columns"].texts()), weight_(saved["weight"].number(1e-300, 1e18)) {
  const auto columns = static_cast<Index>(names_.size());
  for (const Json& one : saved["regressors"].objects()) {
    Regressor& regressor = regressors_.emplace_back(
        Regressor{one["column"].integer(0, columns - 1), std::nullopt,
                  one["origin"].number(-kLargest, kLargest),
                  one["mean"].number(-2 * kLargest, 2 * kLargest), one["squares"].number(0),
                  one["least"].number(-kLargest, kLargest), 0, one["is_flag"].flag()});
    regressor.most = one["most"].number(regressor.least, kLargest);
    if (one.holds("category")) regressor.category = one["category"].text();
    const bool is_first = size() <= columns;
    one.require(is_first ? regressor.column == size() - 1
                         : regressor.category && regressors_[regressor.column].category,
                "the first of its column, or a further category");
  }
  saved["regressors"].require(columns > 0 && size() >= columns, "at least one for each column");
}

Json ContextCoding::state() const {
  std::vector<Json> all;
  for (const Regressor& one : regressors_) {
    all.emplace_back()
        .set("column", one.column)
        .set("category", one.category)
        .set("origin", one.origin)
        .set("mean", one.mean)
        .set("squares", one.squares)
        .set("least", one.least)
        .set("most", one.most)
        .set("is_flag", one.is_flag);
  }
  return Json().set("columns", names_).set("regressors", std::move(all)).set("weight", weight_);
}

bool ContextCoding::knows(Index column, const std::string& category) const {
  return std::any_of(regressors_.begin(), regressors_.end(), [&](const Regressor& one) {
    return one.column == column && one.category == category;
  });
}

void ContextCoding::check(const Context& context, bool needs_known) const {
  if (context.size() != names_.size()) {
    throw InputError(message("the context has ", context.size(),
                             " values, and needs one for each of ", names_.size(), " columns"));
  }
  for (Index k = 0; k < static_cast<Index>(context.size()); ++k) {
    const auto refuse = [&](const auto&... cause) {
      throw InputError(message("the context's column '", printable(names_[k]), "' ", cause...));
    };
    const auto* category = std::get_if<std::string>(&context[k]);
    if ((category != nullptr) != regressors_[k].category.has_value())
      refuse("holds both numbers and texts; give only one kind");
    if (category == nullptr) {
      if (!(std::abs(std::get<double>(context[k])) <= kLargest))
        refuse("has a gap, or a number that is not finite; fill it in");
      continue;
    }
    if (category->empty()) refuse("has a gap; fill it in");
    check_text(*category, "a category of the context");
    if (needs_known && !knows(k, *category)) {
      refuse("has the category '", printable(*category),
             "', which the fit has not seen; it has seen such as '",
             printable(regressors_[k].category.value_or("")), "'");
    }
  }
}

void ContextCoding::check_all(const std::vector<Context>& contexts, const Vector& weights,
                              bool needs_known) const {
  const Index size = weights.size();
  if (static_cast<Index>(contexts.size()) != size) {
    throw InputError(message("the context has ", contexts.size(),
                             " rows, and needs one for each of the ", size, " observations"));
  }
  for (Index i = 0; i < size; ++i) {
    try {
      check(contexts[i], needs_known && weights[i] > 0);
    } catch (const InputError& error) {
      throw InputError(message("observation ", i, ": ", error.what()));
    }
  }
}

void ContextCoding::add(const Context& context, double weight) {
  check(context, false);
  for (Index k = 0; k < static_cast<Index>(context.size()); ++k) {
    const auto* category = std::get_if<std::string>(&context[k]);
    if (category != nullptr && !knows(k, *category)) regressors_.push_back({k, *category});
  }
  weight_ += weight;
  for (Regressor& one : regressors_) {
    const double value = value_of(one, context);
    const double gap = value - one.origin - one.mean;
    one.mean += gap * weight / weight_;
    one.squares += weight * gap * (value - one.origin - one.mean);
    one.least = std::min(one.least, value);
    one.most = std::max(one.most, value);
    one.is_flag = one.is_flag && (value == 0 || value == 1);
  }
}

Vector ContextCoding::regressors_of(const Context& context) const {
  Vector values(size());
  for (Index k = 0; k < size(); ++k) {
    const Regressor& one = regressors_[k];
    values[k] = std::clamp(value_of(one, context), one.least, one.most) - one.origin - one.mean;
  }
  return values;
}

double ContextCoding::step(Index regressor) const {
  const Regressor& one = regressors_[regressor];
  const double deviation = std::sqrt(one.squares / weight_);
  return one.is_flag || deviation < 1 / kLargest ? 1 : deviation;
}

}  // namespace cio::detail
