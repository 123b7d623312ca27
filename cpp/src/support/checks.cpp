#include "support/checks.hpp"

#include <array>
#include <cmath>

namespace cio::detail {
namespace {

bool is_usable(double value) { return std::abs(value) <= kLargest; }

const char* fault_of(double value) {
  if (std::isnan(value)) return " is NaN; it must be a finite number";
  if (std::isinf(value)) return " is infinite; it must be a finite number";
  return " is too large; the limit is 1e100";
}

}  // namespace

bool CIO_SAME_FLAGS() noexcept { return true; }

Index checked_dim(Index dim, const char* name) {
  if (dim < 1 || dim > kMaxDim) {
    throw InputError(
        message(name, " must be between 1 and the dimension limit of ", kMaxDim, ", got ", dim));
  }
  return dim;
}

Index checked_sparse_dim(Index dim, const char* name) {
  if (dim < 1 || dim > kMaxSparseDim) {
    throw InputError(message(name, " must be between 1 and the sparse dimension limit of ",
                             kMaxSparseDim, ", got ", dim));
  }
  return dim;
}

void check_size(Index actual, Index expected, const char* name) {
  if (actual != expected) {
    throw InputError(message(name, " has length ", actual, ", expected ", expected));
  }
}

void check_vector(const VectorView& values, const char* name) {
  for (Index i = 0; i < values.size(); ++i) {
    if (!is_usable(values[i])) throw InputError(message(name, "[", i, "]", fault_of(values[i])));
  }
}

void check_vector(const VectorView& values, Index size, const char* name) {
  check_size(values.size(), size, name);
  check_vector(values, name);
}

void check_matrix(const MatrixView& values, const char* name) {
  if (values.cols() == 0) throw InputError(message(name, " is empty: it has no columns"));
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      if (!is_usable(values(i, j))) {
        throw InputError(message(name, "[", i, ", ", j, "]", fault_of(values(i, j))));
      }
    }
  }
}

void check_sparse(const SparseVector& values, Index size, const char* name) {
  check_size(values.size(), size, name);
  for (SparseVector::InnerIterator entry(values); entry; ++entry) {
    if (!is_usable(entry.value())) {
      throw InputError(message(name, "[", entry.index(), "]", fault_of(entry.value())));
    }
  }
}

void check_sparse_matrix(const SparseMatrix& values, const char* name) {
  checked_sparse_dim(values.cols(), message("the number of columns of ", name).c_str());
  for (Index i = 0; i < values.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(values, i); entry; ++entry) {
      if (!is_usable(entry.value())) {
        throw InputError(message(name, "[", i, ", ", entry.col(), "]", fault_of(entry.value())));
      }
    }
  }
}

void check_range(std::optional<double> value, double low, double high, const char* name) {
  if (value && (std::isnan(*value) || *value < low || *value > high)) {
    throw InputError(message(name, " must be between ", low, " and ", high, ", got ", *value));
  }
}

void check_horizon(std::optional<Index> horizon) {
  if (horizon) check_range(static_cast<double>(*horizon), 1, 1e15, "horizon");
}

bool is_utf8(const std::string& text) {
  constexpr std::array<unsigned, 4> kLeast{0, 0x80, 0x800, 0x10000};
  for (std::size_t at = 0; at < text.size();) {
    unsigned code = static_cast<unsigned char>(text[at++]);
    if (code < 0x80) continue;
    if (code < 0xC0 || code >= 0xF8) return false;
    const unsigned tail =
        1 + static_cast<unsigned>(code >= 0xE0) + static_cast<unsigned>(code >= 0xF0);
    code &= 0x3FU >> tail;
    for (unsigned i = 0; i < tail; ++i) {
      const unsigned byte = at < text.size() ? static_cast<unsigned char>(text[at++]) : 0;
      if ((byte & 0xC0U) != 0x80) return false;
      code = (code << 6U) | (byte & 0x3FU);
    }
    if (code < kLeast[tail] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return false;
  }
  return true;
}

void check_text(const std::string& text, const char* name) {
  if (!is_utf8(text)) throw InputError(message(name, " is not valid UTF-8"));
}

Vector checked_direction(const VectorView& values, const char* name) {
  check_vector(values, name);
  if (values.isZero(0)) throw InputError(message(name, " must not be zero"));
  return (values / values.cwiseAbs().maxCoeff()).normalized();
}

}  // namespace cio::detail
