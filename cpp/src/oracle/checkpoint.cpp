#include "oracle/checkpoint.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <system_error>
#include <vector>

#include "io/envelope.hpp"
#include "io/files.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

constexpr Index kCheckpointVersion = 1;
constexpr const char* kCheckpointName = "cio checkpoint";

Json sparse_state(const SparseVector& features) {
  std::vector<Index> indices;
  Vector values(features.nonZeros());
  for (SparseVector::InnerIterator entry(features); entry; ++entry) {
    values[static_cast<Index>(indices.size())] = entry.value();
    indices.push_back(entry.index());
  }
  return Json().set("indices", indices).set("values", values);
}

// A solver is opaque, so a log is known by the features of the expert's actions.
std::string checksum_of(const Dataset& log) {
  std::string sum = message(log.dim());
  for (const Dataset::Case& one : log.cases())
    sum = checksum(sum.append(sparse_state(one.expert).dump()));
  return sum;
}

void check_header(const Json& header, const std::string& log) {
  header["format"].require(header["format"].text() == kCheckpointName, "'cio checkpoint'");
  if (const Index version = header["version"].integer(1); version > kCheckpointVersion) {
    throw FormatError(message("it is of the newer version ", version, "; upgrade cio"));
  }
  if (header["log"].text() != log) throw FormatError("it holds the answers of another log");
}

}  // namespace

std::string fingerprint(const VectorView& values) {
  std::string bytes(sizeof(double) * values.size(), '\0');
  std::memcpy(bytes.data(), values.data(), bytes.size());
  return checksum(bytes);
}

Checkpoint::Checkpoint(std::filesystem::path path, const Dataset& log,
                       std::vector<std::string> fingerprints)
    : path_(std::move(path)), dim_(log.dim()), fingerprints_(std::move(fingerprints)) {
  const std::string sum = checksum_of(log);
  const std::string header = Json()
                                 .set("format", kCheckpointName)
                                 .set("version", kCheckpointVersion)
                                 .set("log", sum)
                                 .dump() +
                             '\n';
  std::error_code error;
  const std::string text = std::filesystem::exists(path_, error) ? read_file(path_) : "";
  if (header.compare(0, text.size(), text) == 0) {
    append_to_file(path_, header.substr(text.size()));
    return;
  }
  std::size_t start = 0;
  Index number = 1;
  try {
    if (text.find('\n') == std::string::npos) throw FormatError("it is no checkpoint of this log");
    for (std::size_t end = 0; (end = text.find('\n', start)) != std::string::npos; ++number) {
      const std::string_view line = std::string_view(text).substr(start, end - start);
      if (number == 1) {
        check_header(Json::parse(line), sum);
      } else if (line.find_first_not_of(" \t\r") != std::string_view::npos) {
        read_entry(line);
      }
      start = end + 1;
    }
  } catch (const FormatError& fault) {
    throw FormatError(message("the checkpoint cannot be used (line ", number, "): ", fault.what(),
                              ". It was left as it is; give another path, or delete it"));
  }
  if (start < text.size()) replace_file(path_, text.substr(0, start));
}

void Checkpoint::read_entry(std::string_view line) {
  const std::size_t space = std::min(line.find(' '), line.size());
  const Json saved = Json::parse(line.substr(space));
  if (line.substr(0, space) != checksum(saved.dump())) {
    throw FormatError("an answer is damaged: its checksum does not match");
  }
  const Index size =
      saved.has("items") ? saved["items"].integer(1, std::numeric_limits<int>::max()) : dim_;
  const std::vector<Index> indices = saved["indices"].integers(0, size - 1);
  const Vector values =
      saved["values"].vector(static_cast<Index>(indices.size()), -kLargest, kLargest);
  Entries entries;
  for (Index k = 0; k < values.size(); ++k) entries.emplace_back(indices[k], values[k]);
  if (saved.holds("failure")) return;
  entries_.emplace(std::pair(saved["position"].integer(), saved["cost"].text()),
                   sparse_of(std::move(entries), size));
}

std::string Checkpoint::key_of(Index position, const VectorView& cost) const {
  const bool is_opaque = fingerprints_.empty() || fingerprints_[position].empty();
  return is_opaque ? fingerprint(cost) : checksum(fingerprints_[position] + fingerprint(cost));
}

std::optional<SparseVector> Checkpoint::take(Index position, const VectorView& cost) {
  if (entries_.empty()) return {};
  const std::pair key(position, key_of(position, cost));
  const auto found = entries_.lower_bound(key);
  if (found == entries_.end() || found->first != key) return {};
  return std::move(entries_.extract(found).mapped());
}

void Checkpoint::append(Index position, const VectorView& cost, const SparseVector& answer) const {
  Json saved = sparse_state(answer);
  if (answer.size() != dim_) saved.set("items", answer.size());
  saved.set("position", position).set("cost", key_of(position, cost));
  const std::string body = saved.dump();
  append_to_file(path_, checksum(body) + ' ' + body + '\n');
}

}  // namespace cio::detail
