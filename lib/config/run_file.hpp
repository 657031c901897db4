// Run files: TOML with the options as keys, any number of [[source]] tables, and a [sweep] table.
#pragma once

#include "config/settings.hpp"

namespace emri {

inline constexpr std::size_t max_run_file_bytes = std::size_t{16} << 20;
inline constexpr std::size_t max_sources = 10'000'000;

/// `name` is the file's, for messages. Paths in it are relative to the working directory.
Request parse_run_file(const std::string& text, const std::string& name, const Options& options);

/// A run file, or none if the path is empty, under settings that win over all of it.
Request make_request(const std::string& run_file, const Settings& overrides);

}  // namespace emri
