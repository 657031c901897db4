#include "report/fisher_csv.hpp"

#include <fmt/core.h>

#include "config/number.hpp"
#include "config/text.hpp"
#include "report/fisher_records.hpp"

namespace emri {
namespace {

/// Quoted as CSV needs. Text that a spreadsheet would run as a formula gets an apostrophe before
/// it.
std::string csv_text(std::string text) {
  if (!text.empty() && std::string_view("=+-@\t\r").find(text[0]) != std::string_view::npos &&
      !canonical_decimal(text))
    text.insert(0, "'");
  if (text.find_first_of(",\";\t\n\r") == std::string::npos) return text;
  std::string enclosed = "\"";
  for (const char c : text) enclosed.append(c == '"' ? 2 : 1, c);
  return enclosed + "\"";
}

std::string csv_cell(const Json& value) {
  if (value.is_null()) return "";
  if (value.is_array()) return csv_text(joined(value.get<std::vector<std::string>>(), " "));
  return value.is_string() ? csv_text(value) : dumped(value);
}

/// The name of a column, and where a source's record has its value.
struct CsvField {
  std::string name;
  Json::json_pointer place;
};

/// Scripts may count the columns, so a new one that every result has goes at the end.
std::vector<CsvField> csv_fields(const Hdf5File& file, bool with_label) {
  std::vector<CsvField> fields;
  const auto add = [&](const std::string& name, const std::string& pointer) {
    fields.push_back({name, Json::json_pointer(pointer)});
  };
  const auto add_keys = [&](std::initializer_list<std::string> keys) {
    for (const std::string& key : keys) add(key, "/" + key);
  };
  const std::vector<std::string> parameters = file.texts("parameters");
  const bool with_bias = file.has("sources/bias");
  add_keys({"status", "method", "snr", "r0", "t_end"});
  for (const std::string name : {"primary_mass", "secondary_mass"})
    add("detector_" + name, "/" + name);
  add("distance_gpc", "/distance");
  if (std::ranges::count(parameters, "e0") > 0) add_keys({"e0", "final_eccentricity", "voices"});
  if (std::ranges::count(parameters, "x0") > 0) add_keys({"x0", "final_x"});
  for (const std::string& name : file.texts("quantities")) add("sigma_" + name, "/sigma/" + name);
  add_keys({"sky_area", "orientation_area", "conditioning"});
  if (with_bias) {
    for (const std::string kind : {"bias", "linear_bias"}) {
      for (const std::string& name : parameters)
        add(fmt::format("{}_{}", kind, name), fmt::format("/{}/{}", kind, name));
    }
    add_keys({"residual_snr"});
  }
  add("relative_error", "/budget/total");
  add_keys({"message", "warnings"});
  if (with_label) add_keys({"label"});
  add("status_reason", "/reason");
  add("waveform_lmax", "/lmax");
  add_keys({"lost_share"});
  add("redshift_of_distance", "/source_frame/redshift");
  for (const std::string name : {"ln_M", "ln_mu"})
    add("sigma_" + name + "_source", "/source_frame/sigma/" + name);
  if (with_bias) add_keys({"mismatch", "fit_converged"});
  return fields;
}

}  // namespace

void write_fisher_csv(const Hdf5File& file, const Sink& sink) {
  const std::vector<std::string> columns =
      file.has("columns") ? file.texts("columns/names") : std::vector<std::string>();
  // A catalogue's column of that name already holds the label.
  const std::vector<CsvField> fields = csv_fields(
      file, std::ranges::count(columns, "label") == 0 &&
                !std::ranges::all_of(file.texts("sources/label"),
                                     [](const std::string& label) { return label.empty(); }));
  std::vector<std::string> row;
  row.reserve(columns.size() + fields.size());
  for (const std::string& name : columns)
    row.push_back(
        csv_text(std::ranges::count(fields, name, &CsvField::name) > 0 ? "input_" + name : name));
  for (const CsvField& field : fields) row.push_back(field.name);
  sink(joined(row, ",") + "\n");
  for_each_source(file, false, [&](const Json& source) {
    row.clear();
    for (const std::string& name : columns) row.push_back(csv_cell(source["columns"][name]));
    for (const CsvField& field : fields) row.push_back(csv_cell(source.value(field.place, Json())));
    sink(joined(row, ",") + "\n");
  });
}

}  // namespace emri
