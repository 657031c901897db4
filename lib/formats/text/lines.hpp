// The lines of a table in text, and the cells of a line.
#pragma once

#include <algorithm>
#include <optional>

#include "config/text.hpp"

namespace emri {

inline constexpr std::string_view cell_separators = "\t;,| ";
inline constexpr std::size_t max_columns = 1000;

/// Walks through the lines of a text that are neither blank nor a rule of dashes.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next() {
    while (!rest_.empty()) {
      line_ = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(rest_.size(), line_.size() + 1));
      ++number_;
      if (line_.find_first_not_of("\t;,| \"") != std::string_view::npos && !is_rule()) return true;
    }
    return false;
  }
  bool next_data() {
    while (next()) {
      if (!is_comment()) return true;
    }
    return false;
  }
  /// Takes in the following line too, for a quoted cell that runs on.
  bool extend() {
    if (rest_.empty()) return false;
    const std::size_t length = std::min(rest_.find('\n'), rest_.size());
    line_ = {line_.data(), line_.size() + 1 + length};
    rest_.remove_prefix(std::min(rest_.size(), length + 1));
    ++number_;
    return true;
  }

  [[nodiscard]] std::string_view text() const { return line_; }
  [[nodiscard]] std::size_t number() const { return number_; }
  [[nodiscard]] bool is_comment() const;
  [[nodiscard]] std::string_view uncommented() const {
    return is_comment() ? line_.substr(std::min(line_.find_first_not_of(" \t#%"), line_.size()))
                        : line_;
  }

 private:
  [[nodiscard]] bool is_rule() const {
    if (line_.starts_with("```")) return true;  // Markdown's fence
    return line_.find_first_not_of("-=+:| \t") == std::string_view::npos &&
           (line_.find("---") != std::string_view::npos ||
            line_.find("===") != std::string_view::npos);
  }

  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

/// Nothing if a quote is left open. A space as the separator stands for any run of white space.
std::optional<std::vector<std::string>> cells_of(std::string_view line, char separator);
/// Without the empty cells with which spreadsheets pad a row.
std::vector<std::string> unpadded_cells(std::string_view line, char separator);
/// Likewise, but a unit in brackets stays with the name before it.
std::vector<std::string> heading_cells(std::string_view line, char separator);

/// With either decimal mark.
bool looks_numeric(std::string cell);
/// Empty, or one of the ways in which programs write a value that is left out: nan, NA, --.
bool is_left_out(std::string_view cell);
/// The value of such as -05:23:28.1 or 12 30 49, in the unit of its first part.
std::optional<double> sexagesimal(std::string_view cell);
/// Of true and false as programs write them: TRUE, 1, 0.0, yes, F, .false.
std::optional<bool> truth_value(std::string_view cell);

}  // namespace emri
