#include "io/envelope.hpp"

#include <cstdint>

#include "support/checks.hpp"

namespace cio::detail {
namespace {

constexpr Index kFormatVersion = 4;

}  // namespace

std::string checksum(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string digits(16, '0');
  for (auto digit = digits.rbegin(); hash != 0; ++digit, hash >>= 4U) *digit = kDigits[hash & 15U];
  return digits;
}

// The checksum is of the canonical text, so that white space and line ends may change.
std::string seal(const Json& model) {
  const std::string body = model.dump();
  return message(R"({"format":"cio","version":)", kFormatVersion, R"(,"checksum":")",
                 checksum(body), R"(","model":)") +
         body + "}\n";
}

Json unseal(std::string_view text) {
  Json document = Json::parse(text);
  document["format"].require(document["format"].text() == "cio", "'cio'");
  const Index version = document["version"].integer(1);
  if (version > kFormatVersion) {
    throw FormatError(message("the model was saved in format version ", version,
                              ", which is newer ", "than version ", kFormatVersion,
                              " that this cio reads; upgrade cio"));
  }
  if (document["checksum"].text() != checksum(document["model"].dump())) {
    throw FormatError("the saved model is damaged or was altered: its checksum does not match");
  }
  return document;
}

}  // namespace cio::detail
