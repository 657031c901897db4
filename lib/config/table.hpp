// Tables of text, as spreadsheets, NumPy and Fortran write them. Whatever is ambiguous is refused
// with its line; nothing is guessed.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace emri {

/// Rows of cells, stored compactly.
class Table {
 public:
  explicit Table(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  /// `line` is where the row came from. A row with the wrong number of cells is kept, with a fault.
  void add_row(std::vector<std::string> cells, std::size_t line, std::string fault = "");

  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[nodiscard]] std::size_t line(std::size_t row) const { return lines_[row]; }
  /// Why the row cannot be used, or empty.
  [[nodiscard]] std::string fault(std::size_t row) const;

 private:
  std::vector<std::string> columns_;
  std::string text_;
  std::vector<std::uint32_t> ends_;
  std::vector<std::uint32_t> lines_;
  std::map<std::size_t, std::string> faults_;
};

/// What a file's numbers show of its decimal mark.
class DecimalMarks {
 public:
  void observe(std::string_view cell);
  /// The cell with a decimal point. Throws BadInput if its mark might separate thousands.
  [[nodiscard]] std::string with_point(std::string_view cell) const;

 private:
  bool point_ = false;
  bool comma_ = false;
};

/// A table whose header is the line, among the first hundred that are not blank, that names most
/// of `known`. Lines above it are a title. Cells are parted by tabs, semicolons, commas, bars or
/// spaces.
Table parse_table(std::string_view text, const std::string& name,
                  const std::vector<std::string>& known);

/// A curve of two positive numbers a line, under any title, returned with the first rising.
std::vector<std::array<double, 2>> parse_curve(std::string_view text, const std::string& name);

}  // namespace emri
