#include "formats/text/lines.hpp"

#include <array>
#include <cmath>

#include "config/number.hpp"

namespace emri {
namespace {

/// Reads a quoted cell from just after its opening quote. False if the quote is never closed.
bool take_quoted(std::string_view& line, std::string& cell) {
  for (;;) {
    const std::size_t quote = line.find('"');
    if (quote == std::string_view::npos) return false;
    cell += line.substr(0, quote);
    line.remove_prefix(quote + 1);
    if (!line.starts_with('"')) return true;
    cell += '"';
    line.remove_prefix(1);
  }
}

}  // namespace

bool Lines::is_comment() const {
  const std::string_view line = trimmed(line_);
  if (!line.starts_with('#')) return line.starts_with('%');
  // A row may begin with a spreadsheet's error.
  constexpr std::array errors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  return std::ranges::none_of(errors, [&](const char* error) { return line.starts_with(error); });
}

std::optional<std::vector<std::string>> cells_of(std::string_view line, char separator) {
  const std::string ends = separator == ' ' ? " \t" : std::string(1, separator);
  std::vector<std::string> cells;
  for (bool more = true; more && cells.size() <= max_columns;) {
    line.remove_prefix(
        std::min(line.find_first_not_of(separator == '\t' ? " " : " \t"), line.size()));
    if (separator == ' ' && (line.empty() || line[0] == '#')) break;
    std::string cell;
    if (line.starts_with('"')) {
      line.remove_prefix(1);
      if (!take_quoted(line, cell)) return std::nullopt;
    }
    const std::size_t end = line.find_first_of(ends);
    more = end != std::string_view::npos;
    cells.emplace_back(trimmed(cell + std::string(line.substr(0, end))));
    line.remove_prefix(more ? end + 1 : line.size());
  }
  return cells;
}

std::vector<std::string> unpadded_cells(std::string_view line, char separator) {
  std::vector<std::string> cells = cells_of(line, separator).value_or(std::vector<std::string>{});
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::vector<std::string> heading_cells(std::string_view line, char separator) {
  std::vector<std::string> cells;
  bool open = false;
  for (std::string& cell : unpadded_cells(line, separator)) {
    const bool bracket = cell.starts_with('[') || cell.starts_with('(');
    if (separator == ' ' && !cells.empty() && (open || bracket)) {
      cells.back().append(1, ' ').append(cell);
    } else {
      cells.push_back(std::move(cell));
    }
    const auto count = [&](char c) { return std::ranges::count(cells.back(), c); };
    open = count('[') + count('(') > count(']') + count(')');
  }
  return cells;
}

bool looks_numeric(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return canonical_decimal(cell).has_value();
}

bool is_left_out(std::string_view cell) {
  constexpr std::array<std::string_view, 13> forms{
      "", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "-", "--"};
  return cell.size() < 8 && std::ranges::count(forms, lower_case(cell)) > 0;
}

std::optional<double> sexagesimal(std::string_view cell) {
  const std::vector<std::string> parts = words_in(cell, ": ");
  if (parts.size() != 2 && parts.size() != 3) return std::nullopt;
  double size = 0;
  for (std::size_t i = parts.size(); i-- > 0;) {
    const std::optional<std::string> decimal = canonical_decimal(parts[i]);
    if (!decimal) return std::nullopt;
    const double part = number_value(*decimal);
    if (i > 0 && !(part >= 0 && part < 60)) return std::nullopt;
    size = size / 60 + std::abs(part);
  }
  // The sign of -00:30 is lost in its first number.
  return parts[0].starts_with('-') || parts[0].starts_with("−") ? -size : size;
}

std::optional<bool> truth_value(std::string_view cell) {
  constexpr std::array<std::string_view, 6> yes{"true", "1", "yes", "t", "y", ".true."};
  constexpr std::array<std::string_view, 6> no{"false", "0", "no", "f", "n", ".false."};
  const std::string word = canonical_decimal(cell).value_or(lower_case(cell));
  if (std::ranges::count(yes, word) > 0) return true;
  if (std::ranges::count(no, word) > 0) return false;
  return std::nullopt;
}

}  // namespace emri
