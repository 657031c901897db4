// A file with one source a row, and how its columns become options.
#pragma once

#include "formats/catalogue/inclination.hpp"

namespace emri {

inline constexpr std::size_t max_catalogue_bytes = std::size_t{1} << 30;

struct SourceRow {
  Settings settings;
  bool is_tilted = false;  // in its orbit or in the secondary's spin
  std::set<Caveat> caveats = {};
};

class Catalogue {
 public:
  /// Reads the file that these settings name. They hold for whatever its columns leave open.
  explicit Catalogue(Settings settings);

  [[nodiscard]] std::size_t size() const { return table_.rows() - first_row_; }
  /// Throws BadInput if the row cannot be read, or is outside the model.
  [[nodiscard]] Settings settings(std::size_t index) const { return source_row(index).settings; }
  /// Such as "sources.csv, line 7".
  [[nodiscard]] std::string label(std::size_t index) const;

  /// The headings and a row, as the file has them but for the spelling of numbers and of our keys.
  [[nodiscard]] std::vector<std::string> columns() const;
  [[nodiscard]] std::vector<std::string> cells(std::size_t index) const;

  /// A message about a row, which then names the column and the cell behind each flag in it.
  [[nodiscard]] std::string with_origins(std::size_t index, std::string message) const;

  /// Lines that say what each column does and where the other options come from, and warnings.
  [[nodiscard]] std::string notes() const;
  /// Comment lines that tie a job's input to the file, and to the way that it was read.
  [[nodiscard]] const std::string& fingerprint() const { return fingerprint_; }

 private:
  Table read_table();
  [[nodiscard]] SourceRow source_row(std::size_t index) const;
  /// Finds the rows that have caveats, and marks the fingerprint if any is tilted.
  void survey_tilts();
  /// Whatever was guessed, overridden or passed over.
  [[nodiscard]] std::vector<std::string> warnings() const;

  Settings settings_;
  std::string path_;
  std::string fingerprint_;
  std::string row_word_ = "line";
  Table table_;
  ColumnPlan plan_;
  std::size_t first_row_ = 0;
  DecimalMarks marks_;
  std::map<Caveat, std::vector<std::size_t>> caveat_lines_;
};

/// Whether a column's cells are numbers.
bool is_numeric(const ColumnUse& use, const Options& options);

/// The unit that a column with a dimension is read in.
std::string unit_in_words(const ColumnUse& use);

/// The options of one source: `common`, under what its cells say. Numbers have decimal points.
SourceRow read_source_row(const ColumnPlan& plan, const std::vector<std::string>& cells,
                          Settings common);

}  // namespace emri
