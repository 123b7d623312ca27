#include "io/json.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"

namespace cio::detail {

Json::Json(bool value) : kind_(Kind::flag), number_(value ? 1 : 0) {}
Json::Json(double value) : kind_(Kind::number), number_(value) {}
Json::Json(Index value) : Json(static_cast<double>(value)) {}
Json::Json(std::string value) : kind_(Kind::text), text_(std::move(value)) {}
Json::Json(const char* value) : Json(std::string(value)) {}
Json::Json(const Vector& values) : kind_(Kind::numbers), numbers_(values.begin(), values.end()) {}

Json::Json(const Matrix& rows) : kind_(Kind::list) {
  for (Index i = 0; i < rows.rows(); ++i) children_.emplace_back(Vector(rows.row(i)));
}

Json::Json(const std::vector<Index>& values) : kind_(Kind::numbers) {
  for (const Index value : values) numbers_.push_back(static_cast<double>(value));
}

Json::Json(const std::vector<std::string>& values)
    : kind_(Kind::list), children_(values.begin(), values.end()) {}

Json::Json(std::vector<Json> objects) : kind_(Kind::list), children_(std::move(objects)) {}

Json& Json::set(std::string name, Json value) {
  require(kind_ == Kind::object || is_null(), "an object");
  kind_ = Kind::object;
  value.name_ = std::move(name);
  Json& field = has(value.name_) ? at(value.name_) : children_.emplace_back();
  field = std::move(value);
  return *this;
}

Json& Json::supply(std::string_view text) {
  for (const Json& field : parse(text).children_) {
    if (!has(field.name_)) set(field.name_, field);
  }
  return *this;
}

Json& Json::at(std::string_view name) { return children_[&(*this)[name] - children_.data()]; }

void Json::require(bool is_so, std::string_view what) const {
  if (is_so) return;
  const std::string subject = name_.empty() ? "its content" : message("field '", name_, "'");
  throw FormatError(message("the saved model is damaged: ", subject, " must be ", what));
}

const Json& Json::operator[](std::string_view name) const {
  require(kind_ == Kind::object, "an object");
  for (const Json& child : children_) {
    if (child.name_ == name) return child;
  }
  throw FormatError(message("not a whole cio model: field '", name, "' is missing"));
}

bool Json::has(std::string_view name) const {
  const auto is_it = [&](const Json& child) { return child.name_ == name; };
  return kind_ == Kind::object && std::any_of(children_.begin(), children_.end(), is_it);
}

bool Json::flag() const {
  require(kind_ == Kind::flag, "true or false");
  return number_ != 0;
}

double Json::number(double low, double high) const {
  require(kind_ == Kind::number && number_ >= low && number_ <= high, "a number in its range");
  return number_;
}

Index Json::integer(Index low, Index high) const {
  const double value = number(static_cast<double>(low), static_cast<double>(high));
  require(value == std::floor(value), "a whole number");
  return static_cast<Index>(value);
}

std::optional<double> Json::optional_number(double low, double high) const {
  return is_null() ? std::nullopt : std::optional(number(low, high));
}

std::optional<Index> Json::optional_integer(Index low) const {
  return is_null() ? std::nullopt : std::optional(integer(low));
}

const std::string& Json::text() const {
  require(kind_ == Kind::text && is_utf8(text_), "text");
  return text_;
}

std::vector<std::string> Json::texts() const {
  require(kind_ == Kind::list, "a list of texts");
  std::vector<std::string> values;
  values.reserve(children_.size());
  for (const Json& child : children_) values.push_back(child.text());
  return values;
}

const std::vector<Json>& Json::objects() const {
  require(kind_ == Kind::list, "a list of objects");
  return children_;
}

std::vector<Index> Json::integers(Index low, Index high) const {
  const auto size = static_cast<Index>(numbers_.size());
  std::vector<Index> values;
  for (const double value : vector(size, static_cast<double>(low), static_cast<double>(high))) {
    require(value == std::floor(value), "a list of whole numbers");
    values.push_back(static_cast<Index>(value));
  }
  return values;
}

Vector Json::vector(Index size, double low, double high) const {
  const bool is_list = kind_ == Kind::numbers || (kind_ == Kind::list && children_.empty());
  require(is_list && static_cast<Index>(numbers_.size()) == size, "a list of the model's size");
  const auto in_range = [&](double value) { return value >= low && value <= high; };
  require(std::all_of(numbers_.begin(), numbers_.end(), in_range), "numbers in their range");
  Vector values(size);
  std::copy(numbers_.begin(), numbers_.end(), values.begin());
  return values;
}

Vector Json::unit_vector(Index size) const {
  Vector values = vector(size, -2, 2);
  require(std::abs(values.norm() - 1) < 1e-6, "of unit length");
  return values;
}

Matrix Json::rows(Index cols) const {
  const auto fits = [&](const Json& row) {
    return static_cast<Index>(row.numbers_.size()) == cols;
  };
  require(kind_ == Kind::list && std::all_of(children_.begin(), children_.end(), fits),
          "a list of rows of the model's size");
  Matrix values(static_cast<Index>(children_.size()), cols);
  for (Index i = 0; i < values.rows(); ++i)
    values.row(i) = children_[i].vector(cols, -1e150, 1e150);
  return values;
}

Matrix Json::matrix(Index rows, Index cols) const {
  require(static_cast<Index>(children_.size()) == rows, "a matrix of the model's size");
  return this->rows(cols);
}

}  // namespace cio::detail
