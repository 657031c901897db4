#include "formats/text/ecsv.hpp"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

namespace emri {

ColumnUnits astropy_units(const std::string& yaml, const std::string& name) {
  ColumnUnits units;
  try {
    const YAML::Node columns = YAML::Load(yaml)["datatype"];
    if (!columns.IsSequence())
      throw YAML::Exception(YAML::Mark::null_mark(), "it lists no columns");
    for (const YAML::Node& column : columns) {
      if (column["unit"] && !column["unit"].IsNull())
        units[column["name"].as<std::string>()] = column["unit"].as<std::string>();
    }
  } catch (const YAML::Exception& error) {
    throw BadInput(fmt::format("{}: astropy's description of the columns cannot be read: {}.", name,
                               in_quotes(error.msg)));
  }
  return units;
}

ColumnUnits take_ecsv_header(Lines& lines, const std::string& name) {
  Lines ahead = lines;
  if (!ahead.next() || !ahead.is_comment() || !ahead.uncommented().starts_with("ECSV")) return {};
  std::string yaml;
  for (lines = ahead; ahead.next() && ahead.is_comment(); lines = ahead) {
    const std::string_view line = trimmed(ahead.text());
    if (line.starts_with("# ")) yaml.append(line.substr(2)).push_back('\n');
  }
  return astropy_units(yaml, name);
}

}  // namespace emri
