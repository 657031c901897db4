// The plain values in a Python pickle. Its bytes are only scanned: nothing is imported or called.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace emri {

/// The strings and numbers in the first list of a pickle, as text, with None as empty. Nothing if
/// the list holds anything else.
std::optional<std::vector<std::string>> pickled_list(std::string_view pickle);

/// The plain value that follows the string `key`, as in a dictionary; or empty.
std::string pickled_value(std::string_view pickle, std::string_view key);

}  // namespace emri
