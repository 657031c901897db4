// A table of eccentric orbits to and from the group eccentric/ of data-schemas/flux.json.
#pragma once

#include "store/result_file.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

/// Takes the amplitudes mode by mode, so that they need never be held together.
class EccentricWriter {
 public:
  explicit EccentricWriter(ResultWriter& file) : file_(file) {}

  void add(std::size_t panel, const ModeSeries& mode);
  /// All but the series of the amplitudes.
  void finish(const std::vector<OrbitTable>& panels, double accuracy);

 private:
  ResultWriter& file_;
  std::size_t unflushed_ = 0;
};

/// Only the amplitudes up to lmax are read.
OrbitTable read_eccentric_table(const Hdf5File& file, std::size_t panel, int lmax);

/// Its chart and its last degrees, without the series.
struct EccentricPanel {
  TableCoordinates chart;
  int flux_lmax = 0;
  int amplitude_lmax = 0;
};
std::vector<EccentricPanel> read_eccentric_panels(const Hdf5File& file);

}  // namespace emri
