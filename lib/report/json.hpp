// Results as JSON values, in which a number may have any count of digits.
#pragma once

#include <functional>
#include <map>
#include <nlohmann/json.hpp>

#include "report/report.hpp"

namespace emri {

using Json = nlohmann::ordered_json;

/// A number that is written exactly as `decimal` spells it.
Json long_number(const std::string& decimal);
/// NaN for null.
double as_double(const Json& number);
/// On one line.
std::string dumped(const Json& value);
/// For a table: `digits` significant digits of a double, all those of a long number, "-" for null.
std::string shown(const Json& number, int digits);
/// An error for a table, rounded up. "-" if it is not finite.
std::string shown_error(double error, int digits);

/// Consecutive rows of the datasets in one group, read when first asked for.
class Rows {
 public:
  Rows(const Hdf5File& file, std::string group, std::size_t first, std::size_t count);

  /// One entry of a row: a number with all its digits, null for NaN, or a text.
  Json at(const std::string& name, std::size_t row, std::size_t entry = 0);
  /// Entries first, first + 1, ... of a row.
  Json list(const std::string& name, std::size_t row, std::size_t first, std::size_t count);
  /// An input, with as many digits as it takes to give the number that was used.
  Json input(const std::string& name, std::size_t row);
  /// The error that holds for the numbers that `at` gives.
  Json error(const std::string& name, std::size_t row);
  /// The entries `first` and `first + 1` as a lower and an upper bound, rounded outwards.
  Json bounds(const std::string& name, std::size_t row, std::size_t first);
  double number(const std::string& name, std::size_t row, std::size_t entry = 0);
  long integer(const std::string& name, std::size_t row, std::size_t entry = 0) {
    return std::lround(number(name, row, entry));
  }
  const std::string& text(const std::string& name, std::size_t row, std::size_t entry = 0);

 private:
  struct Column {
    std::vector<double> numbers;
    std::vector<std::string> texts;  // or the exact decimals
    std::size_t width = 1;
  };

  const Column& column(const std::string& name);

  const Hdf5File& file_;
  std::string group_;
  std::size_t first_;
  std::size_t count_;
  int digits_;
  std::map<std::string, Column> columns_;
};

using RecordSink = std::function<void(const Json&)>;

/// Writes {members of `head`, "key": [records, one a line]}.
void write_document(const Sink& sink, const Json& head, const std::string& key,
                    const std::function<void(const RecordSink&)>& records);
/// The head of a document, and `warnings` if there were any on how the input was read.
Json with_input_warnings(Json head, const Hdf5File& file);

}  // namespace emri
