#pragma once

#include <filesystem>
#include <string>

namespace cio::detail {

/// Both throw a FileError.
std::string read_file(const std::filesystem::path& path);

/// Writes beside `path`, flushes to the disk and renames, so that `path` is whole at every moment.
void replace_file(const std::filesystem::path& path, const std::string& content);

}  // namespace cio::detail
