// A table in someone else's HDF5 file, as h5py, astropy or pandas write one.
#pragma once

#include "formats/text/table.hpp"

namespace emri {

/// Whether these are the contents of an HDF5 file, which may begin with a block of the user's.
bool is_hdf5(std::string_view bytes);

/// The columns are those as long as the one of most weight. A single value of any weight holds for
/// every row. What else the file has is left unread, unless it has weight: that is refused.
Table read_hdf5_table(const std::string& path, const HeadingWeight& weight, std::size_t max_rows);

}  // namespace emri
