#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>

#include "support/words.hpp"

namespace emri {

/// A comment line that ties a job's input to the contents of a file.
inline std::string fingerprint_line(const std::string& key, std::string_view contents) {
  const Digest digest = digest_of(contents);
  return fmt::format("# {} contents = {:012x}{:012x}\n", key, static_cast<std::uint64_t>(digest[0]),
                     static_cast<std::uint64_t>(digest[1]));
}

}  // namespace emri
