// Tables of text, as spreadsheets, NumPy and Fortran write them. Whatever is ambiguous is refused
// with its line; nothing is guessed.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "support/errors.hpp"

namespace emri {

/// Units by the name of their column.
using ColumnUnits = std::map<std::string, std::string>;

/// Text beside a table, which may tell its units.
struct Remark {
  std::string text;
  std::vector<std::string> cells = {};  // as if it were a row
};

/// The frame of a position on the sky, as astropy names it.
struct SkyFrame {
  std::string name;
  double equinox = 0;  // in Julian centuries after J2000
  std::string representation = "spherical";
};

/// Frames by the name of their position, whose columns are such as NAME.lon and NAME.lat.
using SkyFrames = std::map<std::string, SkyFrame>;

/// Rows of cells, stored compactly.
class Table {
 public:
  explicit Table(std::vector<std::string> columns);

  /// `line` is where the row came from. A row with the wrong number of cells is kept, with a fault.
  /// A value is left out where its mask is true: astropy stores that of x as x.mask.
  void add_row(std::vector<std::string> cells, std::size_t line, std::string fault = "");

  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[nodiscard]] std::size_t line(std::size_t row) const { return lines_[row]; }
  /// Why the row cannot be used, or empty.
  [[nodiscard]] std::string fault(std::size_t row) const;

  [[nodiscard]] bool is_mask(std::size_t column) const { return masked_.contains(column); }

  ColumnUnits units;  // as the file's format records them
  SkyFrames frames;   // likewise
  std::vector<Remark> remarks;
  std::vector<std::string> unread;          // the names of what else the file holds
  std::vector<std::size_t> commented_rows;  // the lines of comments that may instead be rows

 private:
  std::vector<std::string> columns_;
  std::map<std::size_t, std::size_t> masked_;  // columns by their masks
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
  /// The same for a cell that may be one number or several, parted by commas.
  [[nodiscard]] std::string as_list(std::string_view cell) const;

 private:
  bool point_ = false;
  bool comma_ = false;
};

/// How surely a cell is the heading of a column that the reader wants; zero if it is not.
using HeadingWeight = std::function<int(const std::string&)>;

struct NoHeader : BadInput {
  using BadInput::BadInput;
};

/// A table whose header is the line, among the first hundred that are not blank, whose cells weigh
/// most. Lines above it are a title. Cells are parted by tabs, semicolons, commas, bars or spaces.
Table parse_table(std::string_view text, const std::string& name, const HeadingWeight& weight);

}  // namespace emri
