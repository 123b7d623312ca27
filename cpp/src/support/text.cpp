#include "support/text.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <unordered_map>

#include "support/checks.hpp"

namespace cio::detail {
namespace {

bool continues_letter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

std::size_t letters_in(const std::string& text) {
  return text.size() - std::count_if(text.begin(), text.end(), continues_letter);
}

bool is_control(unsigned code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

std::string printable(const std::string& text) {
  std::string result;
  for (std::size_t first = 0, end = 1; first < text.size(); first = end++) {
    while (end < text.size() && continues_letter(text[end])) ++end;
    unsigned code = static_cast<unsigned char>(text[first]);
    if (end > first + 1) code &= 0x7FU >> std::min<std::size_t>(end - first, 7);
    for (std::size_t k = first + 1; k < end; ++k) {
      code = (code << 6U) | (static_cast<unsigned char>(text[k]) & 0x3FU);
    }
    const bool is_byte = code < 0x100;
    result += is_control(code) ? message(is_byte ? "\\x" : "\\u", std::hex, std::setfill('0'),
                                         std::setw(is_byte ? 2 : 4), code)
                               : text.substr(first, end - first);
  }
  return result;
}

std::string feature_label(const std::vector<std::string>& names, std::size_t feature) {
  return names.empty() ? "x" + std::to_string(feature) : printable(names[feature]);
}

std::string listed(const std::vector<std::string>& texts, std::size_t most) {
  std::string list;
  for (std::size_t k = 0; k < std::min(texts.size(), most); ++k)
    list += (k > 0 ? ", " : "") + texts[k];
  return texts.size() <= most ? list : message(list, " and ", texts.size() - most, " more");
}

std::string in_quotes(const std::string& text) { return "'" + printable(text) + "'"; }

std::vector<Index> numbered(const std::vector<std::string>& names) {
  std::unordered_map<std::string_view, Index> numbers;
  std::vector<Index> all;
  all.reserve(names.size());
  for (const std::string& name : names)
    all.push_back(numbers.try_emplace(name, numbers.size()).first->second);
  return all;
}

Index count_of(const std::vector<std::string>& names) {
  const std::vector<Index> all = numbered(names);
  return all.empty() ? 0 : *std::max_element(all.begin(), all.end()) + 1;
}

std::string rounded(double value) {
  const bool is_whole = std::abs(value) >= 1e4 && std::abs(value) < 1e9;
  return is_whole ? message(std::fixed, std::setprecision(0), value)
                  : message(std::setprecision(4), value + 0.0);
}

std::string percent(double share) {
  return message(std::fixed, std::setprecision(1), 100 * share, "%");
}

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], letters_in(row[k]));
  }
  std::string lines;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k + 1 < row.size(); ++k) {
      const std::string padding(widths[k] - letters_in(row[k]), ' ');
      lines += (k == 0 ? row[k] + padding : padding + row[k]) + "  ";
    }
    if (!row.empty()) lines += row.back();
    lines += '\n';
  }
  return lines;
}

}  // namespace cio::detail
