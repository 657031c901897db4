// Result files. Their layouts, units and format versions are those of data-schemas/, which the
// build compiles in. At many digits, each dataset has a twin under exact/ with lossless decimals.
#pragma once

#include <map>

#include "store/hdf5.hpp"

namespace emri {

/// Collects rows, and appends them to their datasets when flushed.
class ResultWriter {
 public:
  /// `format` names a schema, and `input` is the job's resolved input.
  ResultWriter(const std::string& path, const std::string& format, const std::string& input,
               int digits);

  void put(const std::string& dataset, double value) { column(dataset).numbers.push_back(value); }
  void put(const std::string& dataset, std::span<const double> values);
  void put_text(const std::string& dataset, std::string text) {
    column(dataset).texts.push_back(std::move(text));
  }
  /// A value and its lossless decimal.
  void put_exact(const std::string& dataset, double value, std::string decimal);
  /// Sets the shape of a dataset's rows, where the schema leaves it to the job.
  void set_row(const std::string& dataset, Shape row) { column(dataset).row = std::move(row); }
  void set_attribute(const std::string& name, const std::string& text) const {
    file_.set_attribute("/", name, text);
  }

  void flush();
  void close();

 private:
  struct Column {
    std::string type;
    Shape row;
    std::string units;
    std::string description;
    std::vector<double> numbers = {};
    std::vector<std::string> texts = {};
  };

  Column& column(const std::string& dataset) { return columns_.at(dataset); }

  Hdf5File file_;
  std::map<std::string, Column> columns_;
};

/// Opens a file of ours. Throws BadInput if it is anything else, or newer than this release.
Hdf5File open_result(const std::string& path);

}  // namespace emri
