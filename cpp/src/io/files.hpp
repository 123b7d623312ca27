#pragma once

#include <filesystem>
#include <string>

namespace cio::detail {

/// All three throw a FileError.
std::string read_file(const std::filesystem::path& path);

/// What it has written outlasts the process, though perhaps not a loss of power.
void append_to_file(const std::filesystem::path& path, const std::string& content);

/// Writes beside `path`, flushes to the disk and renames, so that `path` is whole at every moment.
void replace_file(const std::filesystem::path& path, const std::string& content);

}  // namespace cio::detail
