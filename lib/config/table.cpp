#include "config/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "config/number.hpp"
#include "config/text.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

constexpr std::string_view separators = "\t;,| ";
constexpr std::size_t max_columns = 1000;
constexpr int header_search_lines = 100;

/// Walks through the lines of a text that are not blank.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next() {
    while (!rest_.empty()) {
      line_ = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(rest_.size(), line_.size() + 1));
      ++number_;
      if (line_.find_first_not_of("\t;,| \"") != std::string_view::npos) return true;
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
  [[nodiscard]] bool is_comment() const {
    return trimmed(line_).starts_with('#') || trimmed(line_).starts_with('%');
  }
  [[nodiscard]] std::string_view uncommented() const {
    return is_comment() ? line_.substr(std::min(line_.find_first_not_of(" \t#%"), line_.size()))
                        : line_;
  }

 private:
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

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

/// Nothing if a quote is left open. A space as the separator stands for any run of white space.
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

/// Spreadsheets pad rows with empty cells.
std::vector<std::string> unpadded_cells(std::string_view line, char separator) {
  std::vector<std::string> cells = cells_of(line, separator).value_or(std::vector<std::string>{});
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

struct Header {
  Lines position;
  char separator;
  std::vector<std::string> columns;
};

Header find_header(std::string_view text, const std::string& name,
                   const std::vector<std::string>& known) {
  std::optional<Header> best;
  std::tuple<bool, long, bool> best_score{};
  Lines lines(text);
  for (int seen = 0; seen < header_search_lines && lines.next(); ++seen) {
    for (const char separator : separators) {
      const std::vector<std::string> cells = unpadded_cells(lines.uncommented(), separator);
      const long count = std::count_if(cells.begin(), cells.end(), [&](const std::string& cell) {
        return std::count(known.begin(), known.end(), key_form(cell)) > 0;
      });
      if (count == 0) continue;
      // Prose that happens to hold a name is not followed by rows as wide as itself.
      bool fits = false;
      Lines below = lines;
      for (int row = 0; row < 3 && !fits && below.next_data(); ++row) {
        const auto data = cells_of(below.text(), separator);
        fits = data && data->size() >= cells.size() &&
               unpadded_cells(below.text(), separator).size() <= cells.size();
      }
      const std::tuple score{fits, count, !lines.is_comment()};
      if (score > best_score) {
        best = Header{lines, separator, cells};
        best_score = score;
      }
    }
  }
  if (!best) {
    throw BadInput(fmt::format("{} has no header: no line near its top names a column such as {}.",
                               name, known.at(0)));
  }
  return *best;
}

bool looks_numeric(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return canonical_decimal(cell).has_value();
}

/// Refuses rows of data above the header, which would otherwise be lost as a title.
void check_title(std::string_view text, const std::string& name, const Header& header) {
  for (Lines lines(text); lines.next_data() && lines.number() < header.position.number();) {
    const std::vector<std::string> cells = unpadded_cells(lines.text(), header.separator);
    const auto numbers =
        static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), looks_numeric));
    if (cells.size() == header.columns.size() && 2 * numbers > cells.size()) {
      throw BadInput(
          fmt::format("{}, line {}: there are numbers above the header, which is on line {}.", name,
                      lines.number(), header.position.number()));
    }
  }
}

/// The separator that parts a line into numbers only, if there is one.
std::optional<char> numeric_separator(std::string_view line) {
  for (const char separator : std::string_view("\t;| ,")) {
    const std::vector<std::string> cells = unpadded_cells(line, separator);
    if (cells.size() >= 2 && std::all_of(cells.begin(), cells.end(), looks_numeric))
      return separator;
  }
  return std::nullopt;
}

/// A title may begin with a year. A line that begins with a fraction, or that is two words of which
/// the second is a noise level, is a point of the curve with a slip in it.
bool is_broken_point(std::string_view line) {
  const std::size_t end = std::min(line.find_first_of(separators), line.size());
  const std::string first(line.substr(0, end));
  if (looks_numeric(first) && first.find_first_of(".eE") != std::string::npos) return true;
  return std::any_of(separators.begin(), separators.end(), [&](char separator) {
    const std::vector<std::string> cells = unpadded_cells(line, separator);
    return cells.size() == 2 && looks_numeric(cells[1]) &&
           cells[1].find('-', 1) != std::string::npos;
  });
}

Table curve_table(std::string_view text, const std::string& name) {
  Table table({"x", "y"});
  std::optional<char> separator;
  for (Lines lines(text); lines.next();) {
    if (!separator && lower_case(lines.text()).find("mhz") != std::string::npos &&
        unpadded_cells(lines.uncommented(), ' ').size() <= 4) {
      throw BadInput(
          fmt::format("{}, line {}: frequencies must be in Hz, not mHz.", name, lines.number()));
    }
    if (lines.is_comment()) continue;
    if (!separator) separator = numeric_separator(lines.text());
    if (separator) {
      table.add_row(unpadded_cells(lines.text(), *separator), lines.number());
    } else if (is_broken_point(trimmed(lines.text()))) {
      throw BadInput(
          fmt::format("{}, line {}: {} is not two numbers. If it is a title, put # first.", name,
                      lines.number(), in_quotes(trimmed(lines.text()))));
    }
  }
  return table;
}

}  // namespace

void Table::add_row(std::vector<std::string> cells, std::size_t line, std::string fault) {
  while (cells.size() > columns_.size() && cells.back().empty()) cells.pop_back();
  if (fault.empty() && cells.size() != columns_.size()) {
    fault = fmt::format("It has {} cells where {} are expected.", cells.size(), columns_.size());
  }
  cells.resize(columns_.size());
  for (std::string& cell : cells) {
    if (!is_utf8(cell)) {
      fault = fmt::format("{} is not in UTF-8 or UTF-16. Save the file as UTF-8.", in_quotes(cell));
      cell.clear();
    }
    text_ += cell;
    if (text_.size() > UINT32_MAX) throw BadInput("The table is larger than the limit of 4 GiB.");
    ends_.push_back(static_cast<std::uint32_t>(text_.size()));
  }
  if (!fault.empty()) faults_[rows()] = std::move(fault);
  lines_.push_back(static_cast<std::uint32_t>(line));
}

std::string_view Table::cell(std::size_t row, std::size_t column) const {
  const std::size_t i = row * columns_.size() + column;
  const std::size_t start = i == 0 ? 0 : ends_[i - 1];
  return std::string_view(text_).substr(start, ends_[i] - start);
}

std::string Table::fault(std::size_t row) const {
  const auto found = faults_.find(row);
  return found == faults_.end() ? "" : found->second;
}

void DecimalMarks::observe(std::string_view cell) {
  for (const auto& [mark, seen] : {std::pair{'.', &point_}, std::pair{',', &comma_}}) {
    if (*seen || cell.find(mark) == std::string_view::npos) continue;
    *seen = !may_group_thousands(cell, mark) && looks_numeric(std::string(cell));
  }
}

std::string DecimalMarks::with_point(std::string_view cell) const {
  if ((may_group_thousands(cell, ',') && (point_ || !comma_)) ||
      (may_group_thousands(cell, '.') && comma_)) {
    throw BadInput(fmt::format(
        "{} is ambiguous: its mark could be a decimal one, or part thousands.", in_quotes(cell)));
  }
  std::string text(cell);
  if (looks_numeric(text)) std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

Table parse_table(std::string_view text, const std::string& name,
                  const std::vector<std::string>& known) {
  const Header header = find_header(text, name, known);
  check_title(text, name, header);
  if (header.columns.size() > max_columns || !is_utf8(joined(header.columns, " "))) {
    throw BadInput(
        fmt::format("{}, line {}: a header must be in UTF-8 or UTF-16, with at most {} columns.",
                    name, header.position.number(), max_columns));
  }
  Table table(header.columns);
  for (Lines lines = header.position; lines.next_data();) {
    const std::size_t line = lines.number();
    auto cells = cells_of(lines.text(), header.separator);
    for (int more = 0; !cells && more < 20 && lines.extend(); ++more)
      cells = cells_of(lines.text(), header.separator);
    if (!cells)
      throw BadInput(fmt::format("{}, line {}: a quote is opened and not closed.", name, line));
    if (*cells != header.columns)
      table.add_row(std::move(*cells), line);  // Joined files repeat it.
  }
  return table;
}

std::vector<std::array<double, 2>> parse_curve(std::string_view text, const std::string& name) {
  const Table table = curve_table(text, name);
  DecimalMarks marks;
  for (std::size_t i = 0; i < 2 * table.rows(); ++i) marks.observe(table.cell(i / 2, i % 2));
  std::vector<std::array<double, 2>> points(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    try {
      if (!table.fault(row).empty()) throw BadInput(table.fault(row));
      for (std::size_t column = 0; column < 2; ++column) {
        const auto number = canonical_decimal(marks.with_point(table.cell(row, column)));
        points[row][column] = number ? number_value(*number) : 0;
        if (!(points[row][column] > 0 && std::isfinite(points[row][column]))) {
          throw BadInput(in_quotes(table.cell(row, column)) + " is not a positive number.");
        }
      }
      if (row > 0 && !((points[row][0] - points[row - 1][0]) * (points[1][0] - points[0][0]) > 0)) {
        throw BadInput("The first column must keep rising, or keep falling.");
      }
    } catch (const BadInput& error) {
      throw BadInput(fmt::format("{}, line {}: {}", name, table.line(row), error.what()));
    }
  }
  if (points.size() < 2) throw BadInput(name + " needs at least two lines of two numbers each.");
  std::sort(points.begin(), points.end());
  return points;
}

}  // namespace emri
