#include "store/result_file.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "store/provenance.hpp"
#include "support/errors.hpp"

namespace emri {

ResultWriter::ResultWriter(const std::string& path, const std::string& format,
                           const std::string& input, int digits)
    : file_(Hdf5File::create(path)) {
  const auto schema = nlohmann::json::parse(schema_text(format));
  set_attribute("format", format);
  file_.set_attribute("/", "format_version", schema.at("format_version").get<int>());
  set_attribute("input", input);
  set_attribute("build", build_description());
  file_.set_attribute("/", "digits", digits);
  for (const auto& [name, entry] : schema.at("datasets").items()) {
    columns_[name] = {entry.value("type", "real"), entry.value("row", Shape{}),
                      entry.value("units", "1"), entry.at("description")};
  }
}

void ResultWriter::put(const std::string& dataset, std::span<const double> values) {
  std::vector<double>& numbers = column(dataset).numbers;
  numbers.insert(numbers.end(), values.begin(), values.end());
}

void ResultWriter::put_exact(const std::string& dataset, double value, std::string decimal) {
  put(dataset, value);
  put_text(dataset, std::move(decimal));
}

void ResultWriter::flush() {
  for (auto& [name, column] : columns_) {
    if (column.numbers.empty() && column.texts.empty()) continue;
    const bool is_new = !file_.has(name);
    if (!column.numbers.empty())
      file_.append(name, column.row, column.numbers, column.type == "integer");
    if (!column.texts.empty())
      file_.append(column.type == "text" ? name : "exact/" + name, column.row, column.texts);
    if (is_new) {
      file_.set_attribute(name, "units", column.units);
      file_.set_attribute(name, "description", column.description);
    }
    column.numbers.clear();
    column.texts.clear();
  }
}

void ResultWriter::close() {
  flush();
  file_.close();
}

Hdf5File open_result(const std::string& path) {
  if (!std::filesystem::exists(path))
    throw BadInput(fmt::format("Cannot read {}: there is no such file.", path));
  if (!Hdf5File::has_signature(path)) throw BadInput(fmt::format("{} is not an HDF5 file.", path));
  try {
    Hdf5File file = Hdf5File::open(path);
    const std::string schema = schema_text(file.attribute("/", "format"));
    if (schema.empty()) throw BadInput(fmt::format("{} was not written by emrispin.", path));
    if (file.attribute("/", "format") == "checkpoint")
      throw BadInput(fmt::format("{} is part of a checkpoint, not a result.", path));
    const int stored = std::stoi(file.attribute("/", "format_version"));
    if (stored > nlohmann::json::parse(schema).at("format_version").get<int>()) {
      throw BadInput(
          fmt::format("{} has format version {}, which needs a newer emrispin.", path, stored));
    }
    return file;
  } catch (const BadInput&) {
    throw;
  } catch (const std::exception& error) {
    throw BadInput(fmt::format("{} is damaged. {}", path, error.what()));
  }
}

}  // namespace emri
