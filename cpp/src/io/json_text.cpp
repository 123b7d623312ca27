// JSON to and from text, whatever the process's locale.

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

constexpr int kSignificantDigits = 17;
constexpr int kDeepestNesting = 16;
constexpr std::string_view kHexDigits = "0123456789abcdef";

// Apple's standard library lacks the floating-point conversions of <charconv>; streams stand in.
void append_number(std::string& out, double value) {
  if (!std::isfinite(value)) throw FormatError("the model holds a number that is not finite");
  value += 0.0;  // other JSON tools lose the sign of a zero
#ifdef __cpp_lib_to_chars
  std::array<char, 32> buffer{};
  out.append(buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value,
                                          std::chars_format::general, kSignificantDigits)
                                .ptr);
#else
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(kSignificantDigits);
  stream << value;
  out += stream.str();
#endif
}

bool read_number(std::string_view token, double& value) {
#ifdef __cpp_lib_to_chars
  const char* first = token.data();
  const auto [last, error] = std::from_chars(first, first + token.size(), value);
  return error == std::errc() && last == first + token.size();
#else
  std::istringstream stream{std::string(token)};
  stream.imbue(std::locale::classic());
  stream >> value;
  return stream.eof() && (!stream.fail() || std::fpclassify(value) == FP_SUBNORMAL);
#endif
}

void append_text(std::string& out, const std::string& text) {
  out += '"';
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < 0x20) {
      out += {'\\', 'u', '0', '0', kHexDigits[code / 16], kHexDigits[code % 16]};
      continue;
    }
    if (letter == '"' || letter == '\\') out += '\\';
    out += letter;
  }
  out += '"';
}

void append_utf8(std::string& out, unsigned code) {
  constexpr std::array<unsigned, 4> kLeads{0x00, 0xC0, 0xE0, 0xF0};
  unsigned tail = 0;
  for (const unsigned limit : {0x80U, 0x800U, 0x10000U}) tail += code >= limit ? 1 : 0;
  out += static_cast<char>(kLeads[tail] | (code >> (6 * tail)));
  while (tail-- > 0) out += static_cast<char>(0x80U | ((code >> (6 * tail)) & 0x3FU));
}

}  // namespace

class JsonParser {
 public:
  explicit JsonParser(std::string_view text) : text_(text) { accept("\xEF\xBB\xBF"); }

  Json document() {
    Json root = value(0);
    skip_space();
    if (at_ != text_.size()) fail("there is text after its end");
    return root;
  }

 private:
  [[noreturn]] void fail(const char* cause) const {
    if (at_ >= text_.size()) cause = "it is truncated";
    throw FormatError(message("not a whole cio model: ", cause, " (byte ", at_, ")"));
  }

  void skip_space() { at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size()); }

  bool accept(std::string_view token) {
    skip_space();
    if (text_.substr(at_, token.size()) != token) return false;
    at_ += token.size();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) fail("it is not valid JSON");
  }

  char next() {
    if (at_ >= text_.size()) fail("");
    return text_[at_++];
  }

  Json value(int depth) {
    if (depth > kDeepestNesting) fail("it is nested too deeply");
    if (accept("{")) return object(depth);
    if (accept("[")) return list(depth);
    if (accept("\"")) return text();
    if (accept("true")) return true;
    if (accept("false")) return false;
    if (accept("null")) return {};
    const auto end = std::min(text_.find_first_not_of("+-.0123456789eE", at_), text_.size());
    const std::string_view token = text_.substr(at_, end - at_);
    at_ = end;
    double number = 0;
    if (!read_number(token, number)) fail("it is not valid JSON");
    return number;
  }

  Json object(int depth) {
    Json result;
    result.kind_ = Json::Kind::object;
    while (!accept("}")) {
      if (!result.children_.empty()) expect(",");
      expect("\"");
      std::string name = text();
      if (!is_utf8(name)) fail("it is not valid UTF-8");
      expect(":");
      result.set(std::move(name), value(depth + 1));
    }
    return result;
  }

  Json list(int depth) {
    Json result;
    for (bool first = true; !accept("]"); first = false) {
      if (!first) expect(",");
      Json item = value(depth + 1);
      if (item.kind_ == Json::Kind::number) {
        result.numbers_.push_back(item.number_);
      } else {
        result.children_.push_back(std::move(item));
      }
    }
    if (!result.numbers_.empty() && !result.children_.empty()) fail("a list mixes kinds of values");
    result.kind_ = result.numbers_.empty() ? Json::Kind::list : Json::Kind::numbers;
    return result;
  }

  std::string text() {
    std::string out;
    for (char letter = next(); letter != '"'; letter = next()) {
      if (letter != '\\') {
        out += letter;
      } else if (const char escape = next(); escape == 'u') {
        append_utf8(out, code_point());
      } else {
        const auto position = std::string_view("\"\\/bfnrt").find(escape);
        if (position == std::string_view::npos) fail("a text has an unknown escape");
        out += std::string_view("\"\\/\b\f\n\r\t")[position];
      }
    }
    return out;
  }

  unsigned code_unit() {
    unsigned code = 0;
    for (int i = 0; i < 4; ++i) {
      const auto digit = std::string_view("0123456789abcdefABCDEF").find(next());
      if (digit == std::string_view::npos) fail("a text has an unknown escape");
      code = code * 16 + static_cast<unsigned>(digit < 16 ? digit : digit - 6);
    }
    return code;
  }

  unsigned code_point() {
    const unsigned high = code_unit();
    if (high < 0xD800 || high > 0xDFFF) return high;
    const unsigned low = next() == '\\' && next() == 'u' ? code_unit() : 0;
    if (high > 0xDBFF || low < 0xDC00 || low > 0xDFFF) fail("a text has half a surrogate pair");
    return 0x10000 + ((high - 0xD800) << 10U) + (low - 0xDC00);
  }

  std::string_view text_;
  std::size_t at_ = 0;
};

Json Json::parse(std::string_view text) { return JsonParser(text).document(); }

std::string Json::dump() const {
  std::string out;
  append_to(out);
  return out;
}

void Json::append_to(std::string& out) const {
  switch (kind_) {
    case Kind::null:
      out += "null";
      return;
    case Kind::flag:
      out += number_ != 0 ? "true" : "false";
      return;
    case Kind::number:
      append_number(out, number_);
      return;
    case Kind::text:
      append_text(out, text_);
      return;
    default:
      break;
  }
  const bool is_object = kind_ == Kind::object;
  out += is_object ? '{' : '[';
  for (const double number : numbers_) {
    append_number(out, number);
    out += ',';
  }
  for (const Json& child : children_) {
    if (is_object) {
      append_text(out, child.name_);
      out += ':';
    }
    child.append_to(out);
    out += ',';
  }
  if (out.back() == ',') out.pop_back();
  out += is_object ? '}' : ']';
}

}  // namespace cio::detail
