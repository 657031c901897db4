// The description of columns, in YAML, that astropy puts into ECSV and HDF5 files.
#pragma once

#include "formats/text/lines.hpp"
#include "formats/text/table.hpp"

namespace emri {

/// `name` is the file's, for messages.
ColumnUnits astropy_units(const std::string& yaml, const std::string& name);

/// If the text is ECSV, reads its description and leaves `lines` at the end of that.
ColumnUnits take_ecsv_header(Lines& lines, const std::string& name);

}  // namespace emri
