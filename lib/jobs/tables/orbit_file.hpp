// The panels of a stored table to and from the groups eccentric/ and inclined/ of
// data-schemas/flux.json. The first holds equatorial orbits with their amplitudes, and the second
// the rates of inclined ones.
#pragma once

#include "store/result_file.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

/// A panel is tried on this many orbits that are not its nodes.
inline constexpr int trial_orbits = 40;

enum PanelKind : int { equatorial_panel, inclined_panel };

/// Takes the amplitudes mode by mode, so that they need never be held together.
class PanelWriter {
 public:
  PanelWriter(ResultWriter& file, PanelKind kind) : file_(file), kind_(kind) {}

  void add(std::size_t panel, const ModeSeries& mode);
  /// All but the series of the amplitudes.
  void finish(std::span<const OrbitTable> panels, double accuracy);

 private:
  ResultWriter& file_;
  PanelKind kind_;
  std::size_t unflushed_ = 0;
};

/// Its coordinates and its last degrees, without the series.
struct StoredPanel {
  TableCoordinates coordinates;
  int flux_lmax = 0;
  int amplitude_lmax = 0;
};
/// By rising spin. There are none if the file lacks that kind.
std::vector<StoredPanel> read_panels(const Hdf5File& file, PanelKind kind);

/// Only the amplitudes up to lmax are read.
OrbitTable read_panel(const Hdf5File& file, PanelKind kind, std::size_t panel, int lmax);

}  // namespace emri
