// Columns of numbers under any title, such as a noise curve.
#pragma once

#include "formats/text/table.hpp"

namespace emri {

class Curves {
 public:
  /// Throws BadInput unless there are at least two rows, all of one width.
  Curves(std::string_view text, std::string name);

  /// Its remarks are the lines above the numbers, and its columns have names only in ECSV.
  [[nodiscard]] const Table& table() const { return table_; }
  /// The ways to part a line of the title into one heading for each column.
  [[nodiscard]] std::vector<std::vector<std::string>> headings_in(const std::string& line) const;
  /// Whether a column only numbers or names the rows.
  [[nodiscard]] bool is_index(std::size_t column) const;
  /// NaN for a value that is infinite or left out.
  [[nodiscard]] double number(std::size_t row, std::size_t column) const;
  [[noreturn]] void refuse(std::size_t row, const std::string& cause) const;

 private:
  std::string name_;
  Table table_;
  DecimalMarks marks_;
};

}  // namespace emri
