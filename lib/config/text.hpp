// Text as people save it. Every text file that we read comes through here.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace emri {

/// UTF-8 with Unix line ends, from UTF-8 or UTF-16 with or without a byte-order mark and with any
/// line ends. No-break spaces become spaces. `name` is the file's, for messages.
std::string decoded(std::string bytes, const std::string& name);

/// A file's contents, unpacked if it is gzipped.
std::string read_bytes(const std::string& path, std::size_t max_bytes);

bool is_utf8(std::string_view text);
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
/// The parts between runs of any of the separators.
std::vector<std::string> words_in(std::string_view text, std::string_view separators = " ");
std::string replaced(std::string text, std::string_view old_part, std::string_view new_part);
std::string joined(const std::vector<std::string>& parts, std::string_view separator);

/// A name as it is compared: in lower case, with underscores for hyphens and spaces.
std::string key_form(std::string_view name);

/// A short, printable form of a user's text, in quotes, for a message.
std::string in_quotes(std::string_view text);

/// Insertions, deletions, replacements and swaps of neighbours.
int edit_distance(std::string_view x, std::string_view y);
std::string nearest_name(std::string_view name, const std::vector<std::string>& known);

}  // namespace emri
