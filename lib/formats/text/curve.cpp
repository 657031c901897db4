#include "formats/text/curve.hpp"

#include <fmt/core.h>

#include <cmath>

#include "config/number.hpp"
#include "formats/text/ecsv.hpp"
#include "formats/text/lines.hpp"

namespace emri {
namespace {

bool has_no_value(std::string_view cell) {
  const std::string lower = lower_case(cell.substr(cell.starts_with('+') || cell.starts_with('-')));
  return is_left_out(cell) || lower == "inf" || lower == "infinity";
}

/// The separator that parts a line into numbers only, if there is one. Values may be missing
/// after the first.
std::optional<char> numeric_separator(std::string_view line) {
  for (const char separator : std::string_view("\t;| ,")) {
    const std::vector<std::string> cells = unpadded_cells(line, separator);
    const auto is_value = [](const std::string& c) { return looks_numeric(c) || has_no_value(c); };
    if (cells.size() >= 2 && std::ranges::all_of(cells, is_value) &&
        std::ranges::any_of(cells, looks_numeric)) {
      return separator;
    }
  }
  return std::nullopt;
}

/// Likewise for a point with a word beside it: two numbers, of which one is a noise level.
std::optional<char> separator_with_words(std::string_view line) {
  for (const char separator : std::string_view("\t;| ,")) {
    std::vector<std::string> cells = unpadded_cells(line, separator);
    if (std::erase_if(cells, [](const std::string& cell) { return !looks_numeric(cell); }) > 2)
      continue;
    const auto is_level = [](const std::string& cell) { return cell.find('-', 1) != cell.npos; };
    if (cells.size() >= 2 && std::ranges::any_of(cells, is_level)) return separator;
  }
  return std::nullopt;
}

/// Whether this line and the next are such points. One alone could be a title.
std::optional<char> worded_points(Lines lines) {
  const std::optional<char> separator = separator_with_words(lines.text());
  const bool goes_on = separator && lines.next_data() && !numeric_separator(lines.text());
  return goes_on && separator_with_words(lines.text()) == separator ? separator : std::nullopt;
}

/// A title may begin with a year. A line that begins with a fraction, or that is two words of which
/// the second is a noise level, is a point of the curve with a slip in it.
bool is_broken_point(std::string_view line) {
  const std::size_t end = std::min(line.find_first_of(cell_separators), line.size());
  const std::string first(line.substr(0, end));
  if (looks_numeric(first) && first.find_first_of(".eE") != std::string::npos) return true;
  return std::any_of(cell_separators.begin(), cell_separators.end(), [&](char separator) {
    const std::vector<std::string> cells = unpadded_cells(line, separator);
    return cells.size() == 2 && looks_numeric(cells[1]) &&
           cells[1].find('-', 1) != std::string::npos;
  });
}

/// pandas writes nothing for the value at f = 0, if that is NaN.
bool is_bare_zero(std::string_view line) {
  const std::vector<std::string> cells = words_in(line, cell_separators);
  return !cells.empty() && std::ranges::all_of(cells, [](const std::string& cell) {
    return canonical_decimal(cell) == "0";
  });
}

Table curve_table(std::string_view text, const std::string& name) {
  Lines lines(text);
  AstropyDescription description = take_ecsv_header(lines, name);
  std::vector<Remark> title;
  std::optional<char> separator;
  while (!separator && lines.next()) {
    if (is_bare_zero(lines.text())) continue;
    if (!lines.is_comment()) separator = numeric_separator(lines.text());
    if (!lines.is_comment() && !separator) separator = worded_points(lines);
    if (separator) break;
    if (!lines.is_comment() && is_broken_point(trimmed(lines.text()))) {
      throw BadInput(
          fmt::format("{}, line {}: {} is not all numbers. If it is a title, put # first.", name,
                      lines.number(), in_quotes(trimmed(lines.text()))));
    }
    title.push_back({std::string(trimmed(lines.uncommented()))});
  }
  if (!separator) return Table({});
  description.columns.resize(unpadded_cells(lines.text(), *separator).size());
  Table table(description.columns);
  do {
    table.add_row(cells_of(lines.text(), *separator).value_or(std::vector<std::string>()),
                  lines.number());
  } while (lines.next_data());
  table.units = std::move(description.units);
  table.remarks = std::move(title);
  return table;
}

}  // namespace

Curves::Curves(std::string_view text, std::string name)
    : name_(std::move(name)), table_(curve_table(text, name_)) {
  if (table_.rows() < 2) throw BadInput(name_ + " needs at least two lines of two numbers each.");
  for (std::size_t row = 0; row < table_.rows(); ++row) {
    if (!table_.fault(row).empty()) refuse(row, table_.fault(row));
    for (std::size_t c = 0; c < table_.columns().size(); ++c) marks_.observe(table_.cell(row, c));
  }
}

std::vector<std::vector<std::string>> Curves::headings_in(const std::string& line) const {
  std::vector<std::vector<std::string>> ways;
  for (const char separator : cell_separators) {
    ways.push_back(heading_cells(line, separator));
    if (separator != ' ' && line.ends_with(separator) &&
        ways.back().size() < table_.columns().size())
      ways.back().emplace_back();
  }
  // Headings of several words may stand two spaces apart.
  ways.push_back(words_in(replaced(line, "  ", "\t"), "\t"));
  for (std::vector<std::string>& cells : ways) {
    std::erase(cells, " ");
    if (cells.size() + 1 == table_.columns().size() && is_index(0)) cells.emplace(cells.begin());
    for (std::string& cell : cells) {
      cell = std::string(trimmed(cell));
      if (const auto unit = table_.units.find(cell); unit != table_.units.end())
        cell += fmt::format(" [{}]", unit->second);
    }
  }
  std::erase_if(ways, [&](const auto& cells) { return cells.size() != table_.columns().size(); });
  return ways;
}

bool Curves::is_index(std::size_t column) const {
  if (table_.columns().size() < 3) return false;
  const auto value = [&](std::size_t row) {
    const auto decimal =
        canonical_decimal(replaced(std::string(table_.cell(row, column)), ",", "."));
    return decimal ? number_value(*decimal) : NAN;
  };
  bool counts = true;
  bool words = true;
  for (std::size_t row = 0; row < table_.rows() && (counts || words); ++row) {
    counts = counts && value(row) == std::round(value(0)) + static_cast<double>(row);
    words = words && std::isnan(value(row));
  }
  return counts || words;
}

double Curves::number(std::size_t row, std::size_t column) const {
  const std::string_view cell = table_.cell(row, column);
  if (has_no_value(cell)) return NAN;
  std::optional<std::string> decimal;
  try {
    decimal = canonical_decimal(marks_.with_point(cell));
  } catch (const BadInput& error) {
    refuse(row, error.what());
  }
  if (!decimal || !std::isfinite(number_value(*decimal)))
    refuse(row, in_quotes(cell) + " is not a number.");
  return number_value(*decimal);
}

void Curves::refuse(std::size_t row, const std::string& cause) const {
  throw BadInput(fmt::format("{}, line {}: {}", name_, table_.line(row), cause));
}

}  // namespace emri
