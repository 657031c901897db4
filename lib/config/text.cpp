#include "config/text.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <memory>
#include <optional>

#include "support/errors.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

std::optional<std::string> converted(std::string bytes, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw std::runtime_error("iconv has no UTF-16.");
  std::string text(2 * bytes.size() + 4, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

/// By the byte-order mark, or else by the zero byte that a first plain letter has in UTF-16.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

/// Names what a binary file is, and the way from there to text.
void refuse_known_format(std::string_view bytes, const std::string& name) {
  using namespace std::string_view_literals;
  constexpr std::string_view unpack = "Unpack it, or compress it with gzip instead";
  constexpr std::string_view savetxt = "Save it with numpy.savetxt, with names as its header";
  constexpr std::string_view to_csv = "Save it as CSV, as with pandas' to_csv";
  constexpr std::array<std::array<std::string_view, 3>, 13> formats{{
      {"PK\3\4", "a zip archive, such as .xlsx, .ods or .npz", "Save the table as CSV"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook", "Save the sheet as CSV"},
      {"\x93NUMPY", "a NumPy array", savetxt},
      {"\x89HDF", "in HDF5, where text is wanted",
       "A result is named with --output, or drawn by emri_plot. Save other data with "
       "numpy.savetxt"},
      {"PAR1\x15", "in Parquet", to_csv},
      {"ARROW1\0"sv, "in Feather", to_csv},
      {"\x80\3", "a pickle, which is never run", to_csv},
      {"\x80\4", "a pickle, which is never run", to_csv},
      {"\x80\5", "a pickle, which is never run", to_csv},
      {"SIMPLE  =", "in FITS", "Save it as ECSV with astropy's Table.write, which keeps the units"},
      {"BZh9", "compressed with bzip2", unpack},
      {"\xFD\x37zXZ", "compressed with xz", unpack},
      {"\x28\xB5\x2F\xFD", "compressed with zstd", unpack},
  }};
  for (const auto& [start, kind, advice] : formats) {
    if (bytes.starts_with(start)) throw BadInput(fmt::format("{} is {}. {}.", name, kind, advice));
  }
}

}  // namespace

std::string decoded(std::string bytes, const std::string& name) {
  refuse_known_format(bytes, name);
  if (const char* encoding = wide_encoding(bytes)) {
    bytes = converted(std::move(bytes), encoding, "UTF-8").value_or(std::string(1, '\0'));
  }
  if (bytes.find('\0') != std::string::npos) {
    throw BadInput(fmt::format("{} is not text in UTF-8 or UTF-16. Save it as such.", name));
  }
  using Replacement = std::pair<std::string_view, std::string_view>;
  constexpr std::array<Replacement, 6> replacements{{{"\xEF\xBB\xBF", ""},
                                                     {"\r\n", "\n"},
                                                     {"\r", "\n"},
                                                     {"\xC2\xA0", " "},
                                                     {"\xE2\x80\xAF", " "},
                                                     {"\x1A", ""}}};
  std::size_t kept = 0;
  for (std::size_t i = 0; i < bytes.size();) {
    const std::string_view rest = std::string_view(bytes).substr(i);
    const auto* match =
        rest[0] >= ' ' && rest[0] <= '~'
            ? replacements.end()
            : std::find_if(replacements.begin(), replacements.end(),
                           [&](const Replacement& r) { return rest.starts_with(r.first); });
    const Replacement step =
        match == replacements.end() ? Replacement{rest.substr(0, 1), rest.substr(0, 1)} : *match;
    if (!step.second.empty()) bytes[kept++] = step.second[0];
    i += step.first.size();
  }
  bytes.resize(kept);
  return bytes;
}

std::string read_bytes(const std::string& path, std::size_t max_bytes) {
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) throw BadInput(fmt::format("Cannot read {}: {}.", path, std::strerror(errno)));
  if (std::filesystem::is_directory(path))
    throw BadInput(fmt::format("{} is a folder, not a file.", path));
  std::error_code no_size;  // A pipe has none.
  const std::size_t size = std::filesystem::file_size(path, no_size);
  std::string bytes;
  if (!no_size && size <= max_bytes) bytes.reserve(size);
  std::array<char, 65536> block{};
  for (int count = 0; (count = gzread(file.get(), block.data(), block.size())) > 0;) {
    bytes.append(block.data(), count);
    if (bytes.size() > max_bytes || (!no_size && size > max_bytes)) {
      throw BadInput(fmt::format("{} is larger than the limit of {}.", path,
                                 bytes_in_words(static_cast<double>(max_bytes))));
    }
  }
  int error = Z_OK;
  gzerror(file.get(), &error);
  if (error != Z_OK) {
    throw BadInput(fmt::format(
        "Cannot read {}: {}.", path,
        error == Z_ERRNO ? std::strerror(errno) : "its gzip data are damaged or cut short"));
  }
  return bytes;
}

bool is_utf8(std::string_view text) {
  const bool ascii =
      std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
  return ascii || converted(std::string(text), "UTF-8", "UTF-16LE").has_value();
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.emplace_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::vector<std::string> words_in(std::string_view text, std::string_view separators) {
  std::vector<std::string> words;
  for (std::size_t start = 0; (start = text.find_first_not_of(separators, start)) < text.size();) {
    words.emplace_back(text.substr(start, text.find_first_of(separators, start) - start));
    start += words.back().size();
  }
  return words;
}

std::string replaced(std::string text, std::string_view old_part, std::string_view new_part) {
  for (std::size_t at = 0; (at = text.find(old_part, at)) != std::string::npos;
       at += new_part.size())
    text.replace(at, old_part.size(), new_part);
  return text;
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  return fmt::to_string(fmt::join(parts, separator));
}

std::string key_form(std::string_view name) {
  std::string key = lower_case(trimmed(name));
  std::replace_if(
      key.begin(), key.end(), [](char c) { return c == '-' || c == ' '; }, '_');
  return key;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  const bool readable = is_utf8(shown);
  std::replace_if(
      shown.begin(), shown.end(),
      [&](unsigned char c) { return c < ' ' || c == 0x7F || (c > 0x7F && !readable); }, '?');
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

int edit_distance(std::string_view x, std::string_view y) {
  x = x.substr(0, 64);
  y = y.substr(0, 64);
  std::vector<std::vector<int>> d(x.size() + 1, std::vector<int>(y.size() + 1));
  for (std::size_t i = 0; i <= x.size(); ++i) {
    for (std::size_t j = 0; j <= y.size(); ++j) {
      d[i][j] = static_cast<int>(i + j);
      if (i == 0 || j == 0) continue;
      d[i][j] = std::min(
          {d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (x[i - 1] == y[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && x[i - 1] == y[j - 2] && x[i - 2] == y[j - 1]) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d.back().back();
}

std::string nearest_name(std::string_view name, const std::vector<std::string>& known) {
  const std::string key = key_form(name);
  const auto distance = [&](const std::string& other) {
    // A part of a name, such as "mass", is nearer to it than its missing letters suggest.
    const bool part = key.size() > 2 && key_form(other).find(key) != std::string::npos;
    return std::min(2 * edit_distance(key, key_form(other)), part ? 3 : 1000);
  };
  return *std::min_element(known.begin(), known.end(),
                           [&](const auto& x, const auto& y) { return distance(x) < distance(y); });
}

}  // namespace emri
