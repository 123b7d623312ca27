#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// A value in a saved model. Every accessor checks what it reads and throws a FormatError that
/// names the field; none allocates more than the value holds.
class Json {
 public:
  /// The constructors are implicit so that `set` reads like the file.
  // NOLINTBEGIN(*-explicit-constructor)
  Json() = default;
  Json(bool value);
  Json(double value);
  Json(Index value);
  Json(std::string value);
  Json(const char* value);
  Json(const Vector& values);
  Json(const Matrix& rows);
  Json(const std::vector<Index>& values);
  Json(const std::vector<std::string>& values);
  Json(std::vector<Json> objects);
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}
  // NOLINTEND(*-explicit-constructor)

  static Json parse(std::string_view text);
  /// Without white space, and each number with 17 significant digits, which restore its bits.
  [[nodiscard]] std::string dump() const;

  /// Adds a field or replaces it, making this an object.
  Json& set(std::string name, Json value);
  /// Adds those fields of the object with this `text` that this one lacks.
  Json& supply(std::string_view text);
  const Json& operator[](std::string_view name) const;
  Json& at(std::string_view name);

  [[nodiscard]] bool is_null() const { return kind_ == Kind::null; }
  /// Whether this is an object with such a field.
  [[nodiscard]] bool has(std::string_view name) const;
  /// Whether it has such a field, and that is not null.
  [[nodiscard]] bool holds(std::string_view name) const {
    return has(name) && !(*this)[name].is_null();
  }
  /// Of a list of numbers.
  [[nodiscard]] Index length() const { return static_cast<Index>(numbers_.size()); }
  [[nodiscard]] bool flag() const;
  [[nodiscard]] double number(double low = -1e300, double high = 1e300) const;
  [[nodiscard]] Index integer(Index low = 0, Index high = Index{1} << 53) const;
  [[nodiscard]] std::optional<double> optional_number(double low, double high) const;
  [[nodiscard]] std::optional<Index> optional_integer(Index low) const;
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] std::vector<std::string> texts() const;
  [[nodiscard]] const std::vector<Json>& objects() const;
  [[nodiscard]] std::vector<Index> integers(Index low, Index high) const;
  [[nodiscard]] Vector vector(Index size, double low = -1e300, double high = 1e300) const;
  [[nodiscard]] Vector unit_vector(Index size) const;
  [[nodiscard]] Matrix rows(Index cols) const;
  [[nodiscard]] Matrix matrix(Index rows, Index cols) const;

  /// Throws "<this field> must be <what>" unless `is_so`.
  void require(bool is_so, std::string_view what) const;

 private:
  friend class JsonParser;
  enum class Kind : char { null, flag, number, text, numbers, list, object };

  void append_to(std::string& out) const;

  Kind kind_ = Kind::null;
  std::string name_;  // of the field that holds this value
  double number_ = 0;
  std::string text_;
  std::vector<double> numbers_;
  std::vector<Json> children_;
};

}  // namespace cio::detail
