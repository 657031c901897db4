#include "formats/text/ecsv.hpp"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

namespace emri {
namespace {

constexpr double julian_date_of_j2000 = 2451545;
constexpr double days_a_century = 36525;

/// `entry` is the table's metadata, or one item of them if they are an ordered map.
void add_frames(const YAML::Node& entry, SkyFrames& frames) {
  if (!entry.IsMap() || !entry["__serialized_columns__"]) return;
  for (const auto& column : entry["__serialized_columns__"]) {
    const YAML::Node object = column.second;
    if (!object.IsMap() || !object["frame"]) continue;
    SkyFrame& frame = frames[column.first.as<std::string>()];
    frame.name = object["frame"].as<std::string>();
    if (const YAML::Node time = object["equinox"]) {
      frame.equinox = (time["jd1"].as<double>() - julian_date_of_j2000 + time["jd2"].as<double>()) /
                      days_a_century;
    }
    if (const YAML::Node kind = object["representation_type"])
      frame.representation = kind.as<std::string>();
  }
}

}  // namespace

AstropyDescription astropy_description(const std::string& yaml, const std::string& name) {
  AstropyDescription description;
  try {
    const YAML::Node root = YAML::Load(yaml);
    const YAML::Node columns = root["datatype"];
    if (!columns || !columns.IsSequence())
      throw YAML::Exception(YAML::Mark::null_mark(), "it lists no columns");
    for (const YAML::Node& column : columns) {
      description.columns.push_back(column["name"].as<std::string>());
      if (column["unit"] && !column["unit"].IsNull())
        description.units[description.columns.back()] = column["unit"].as<std::string>();
    }
    if (const YAML::Node meta = root["meta"]) {
      add_frames(meta, description.frames);
      for (std::size_t i = 0; meta.IsSequence() && i < meta.size(); ++i)
        add_frames(meta[i], description.frames);
    }
  } catch (const YAML::Exception& error) {
    throw BadInput(fmt::format("{}: astropy's description of the columns cannot be read: {}.", name,
                               in_quotes(error.msg)));
  }
  return description;
}

AstropyDescription take_ecsv_header(Lines& lines, const std::string& name) {
  Lines ahead = lines;
  if (!ahead.next() || !ahead.is_comment() || !ahead.uncommented().starts_with("ECSV")) return {};
  std::string yaml;
  for (lines = ahead; ahead.next() && ahead.is_comment(); lines = ahead) {
    const std::string_view line = trimmed(ahead.text());
    if (line.starts_with("# ")) yaml.append(line.substr(2)).push_back('\n');
  }
  return astropy_description(yaml, name);
}

}  // namespace emri
