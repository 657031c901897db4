// What every file of ours says about itself.
#pragma once

#include <string>

namespace emri {

std::string version();
/// The version, the commit and the compiler.
std::string build_description();

/// The text of data-schemas/<format>.json, or empty if there is no such format.
std::string schema_text(const std::string& format);

/// The first line in which two inputs differ, in words.
std::string first_difference(const std::string& stored, const std::string& asked);

}  // namespace emri
