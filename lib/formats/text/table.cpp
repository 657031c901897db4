#include "formats/text/table.hpp"

#include <fmt/core.h>

#include <tuple>

#include "config/number.hpp"
#include "formats/text/ecsv.hpp"
#include "formats/text/lines.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

constexpr int header_search_lines = 100;

struct Header {
  Lines position;
  char separator;
  std::vector<std::string> columns;
};

Header find_header(Lines lines, const std::string& name, const HeadingWeight& weight) {
  std::optional<Header> best;
  std::tuple<bool, int, bool> best_score{};
  for (int seen = 0; seen < header_search_lines && lines.next(); ++seen) {
    for (const char separator : cell_separators) {
      const std::vector<std::string> cells = heading_cells(lines.uncommented(), separator);
      int total = 0;
      for (const std::string& cell : cells) total += looks_numeric(cell) ? 0 : weight(cell);
      if (total == 0) continue;
      // Prose that happens to hold a name is not followed by rows as wide as itself, or with a
      // row's name before that.
      bool fits = false;
      Lines below = lines;
      for (int row = 0; row < 3 && !fits && below.next_data(); ++row) {
        const auto data = cells_of(below.text(), separator);
        fits = data && data->size() >= cells.size() &&
               unpadded_cells(below.text(), separator).size() <= cells.size() + 1;
      }
      const std::tuple score{fits, total, !lines.is_comment()};
      if (score > best_score) {
        best = Header{lines, separator, cells};
        best_score = score;
      }
    }
  }
  if (!best)
    throw NoHeader(name + " has no header: no line near its top names a column that we know.");
  return *best;
}

/// Refuses rows of data above the header, which would otherwise be lost as a title.
void check_title(Lines lines, const std::string& name, const Header& header) {
  while (lines.next_data() && lines.number() < header.position.number()) {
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

/// Whether each row begins with a name that has no heading. It could instead end with a value that
/// has none, so the first cells must look like R's or pandas' names and unlike the first column.
bool has_row_names(const Header& header, const HeadingWeight& weight) {
  bool quoted = true;
  bool words = weight(header.columns[0]) > 0 && key_form(header.columns[0]) != "label";
  bool counting = true;
  bool comma_is_no_mark = header.separator != ',';
  std::size_t row = 0;
  std::size_t start = 0;
  for (Lines lines = header.position; lines.next_data(); ++row) {
    const auto cells = cells_of(lines.text(), header.separator);
    if (!cells || cells->size() != header.columns.size() + 1) return false;
    if (row == 0 && cells->back().empty()) return false;  // a separator at the end of each line
    if (row == 0 && cells->front() == "1") start = 1;
    quoted = quoted && trimmed(lines.text()).starts_with('"') &&
             cells->front().find_first_of(".,") == std::string::npos &&
             !trimmed(lines.text()).ends_with('"');
    words = words && !canonical_number(cells->front()) && !looks_numeric(cells->front()) &&
            !is_left_out(cells->front());
    counting = counting && cells->front() == std::to_string(start + row);
    comma_is_no_mark = comma_is_no_mark || lines.text().find('.') != std::string_view::npos;
  }
  return row > 0 && (quoted || words || (counting && comma_is_no_mark));
}

/// The title, and the comments between the header and the first row.
void add_remarks(Lines lines, const Header& header, Table& table) {
  const std::size_t at = header.position.number();
  for (int seen = 0; seen < 2 * header_search_lines && lines.next(); ++seen) {
    if (lines.number() > at && !lines.is_comment()) break;
    if (lines.number() == at) continue;
    table.remarks.push_back(
        {std::string(lines.uncommented()),
         cells_of(lines.uncommented(), header.separator).value_or(std::vector<std::string>())});
  }
}

/// A row whose name begins with # or % cannot be told from one that is commented out.
std::vector<std::size_t> commented_rows(const Header& header, const Table& table,
                                        const HeadingWeight& weight) {
  std::vector<std::size_t> found;
  const std::string& first = table.columns()[0];
  if (weight(first) > 0 && key_form(first) != "label") return found;
  for (Lines lines = header.position; lines.next();) {
    if (!lines.is_comment()) continue;
    const auto cells = cells_of(fmt::format("x{}", trimmed(lines.text())), header.separator);
    if (cells && cells->size() == table.columns().size() &&
        std::ranges::any_of(*cells, looks_numeric))
      found.push_back(lines.number());
  }
  return found;
}

}  // namespace

Table::Table(std::vector<std::string> columns) : columns_(std::move(columns)) {
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const auto mask = std::ranges::find(columns_, columns_[c] + ".mask");
    if (mask != columns_.end()) masked_[mask - columns_.begin()] = c;
  }
}

void Table::add_row(std::vector<std::string> cells, std::size_t line, std::string fault) {
  while (cells.size() > columns_.size() && cells.back().empty()) cells.pop_back();
  if (fault.empty() && cells.size() != columns_.size()) {
    fault = fmt::format("It has {} cells where {} are expected.", cells.size(), columns_.size());
  }
  cells.resize(columns_.size());
  for (const auto& [mask, value] : masked_) {
    if (truth_value(cells[mask]).value_or(true)) cells[value].clear();
  }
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

std::string DecimalMarks::as_list(std::string_view cell) const {
  std::string text(cell);
  if (text.find(',') == text.npos || text.find('.') != text.npos || !looks_numeric(text))
    return text;
  if (point_ == comma_) {
    throw BadInput(fmt::format(
        "{} is ambiguous: its comma could be a decimal one, or part two numbers. Write them with "
        "decimal points.",
        in_quotes(cell)));
  }
  return comma_ ? with_point(cell) : text;
}

Table parse_table(std::string_view text, const std::string& name, const HeadingWeight& weight) {
  Lines top(text);
  const AstropyDescription description = take_ecsv_header(top, name);
  const Header header = find_header(top, name, weight);
  check_title(top, name, header);
  if (header.columns.size() > max_columns || !is_utf8(joined(header.columns, " "))) {
    throw BadInput(
        fmt::format("{}, line {}: a header must be in UTF-8 or UTF-16, with at most {} columns.",
                    name, header.position.number(), max_columns));
  }
  std::vector<std::string> columns = header.columns;
  if (has_row_names(header, weight)) columns.insert(columns.begin(), "row_name");
  Table table(columns);
  table.units = description.units;
  table.frames = description.frames;
  table.commented_rows = commented_rows(header, table, weight);
  add_remarks(top, header, table);
  for (Lines lines = header.position; lines.next_data();) {
    const std::size_t line = lines.number();
    auto cells = cells_of(lines.text(), header.separator);
    for (int more = 0; !cells && more < 20 && lines.extend(); ++more)
      cells = cells_of(lines.text(), header.separator);
    if (!cells)
      throw BadInput(fmt::format("{}, line {}: a quote is opened and not closed.", name, line));
    if (*cells == header.columns) continue;  // Joined files repeat it.
    table.add_row(std::move(*cells), line);
  }
  return table;
}

}  // namespace emri
