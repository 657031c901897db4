// A table of eccentric orbits to and from the group eccentric/ of data-schemas/flux.json.
#pragma once

#include "flux/eccentric_table.hpp"
#include "store/result_file.hpp"

namespace emri {

void write_eccentric_table(ResultWriter& file, const EccentricTable& table);

/// Only the amplitudes up to lmax are read.
EccentricTable read_eccentric_table(const Hdf5File& file, int lmax);

/// Its chart and its last degrees, without the series.
struct EccentricRange {
  Chart chart;
  int flux_lmax = 0;
  int amplitude_lmax = 0;
};
EccentricRange read_eccentric_range(const Hdf5File& file);

}  // namespace emri
