// The description of columns, in YAML, that astropy puts into ECSV and HDF5 files.
#pragma once

#include "formats/text/lines.hpp"
#include "formats/text/table.hpp"

namespace emri {

struct AstropyDescription {
  std::vector<std::string> columns;
  ColumnUnits units;
  SkyFrames frames;
};

/// `name` is the file's, for messages.
AstropyDescription astropy_description(const std::string& yaml, const std::string& name);

/// If the text is ECSV, reads its description and leaves `lines` at the end of that.
AstropyDescription take_ecsv_header(Lines& lines, const std::string& name);

}  // namespace emri
