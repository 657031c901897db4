// Fluxes to and from the layout of data-schemas/flux.json.
#pragma once

#include "jobs/flux/sums.hpp"
#include "jobs/number_io.hpp"

namespace emri {

/// A Chebyshev table before it is fitted.
template <class R>
struct TableNodes {
  TableDomain<R> domain;
  int lmax = 0;
  int amplitude_lmax = 0;
  std::vector<PointFlux<R>> points;
};

/// A point with no degrees stands for its one mode. `digits` are those that will be printed, or
/// zero for double.
template <class R>
void write_points(ResultWriter& file, const std::vector<PointFlux<R>>& points,
                  const ModeSettings& settings, int digits);

/// What makes the points a table.
template <class R>
void write_table(ResultWriter& file, const CircleTable<R>& table);

/// Any failure of `read` becomes BadInput.
template <class Read>
auto unless_damaged(const std::string& path, Read read) {
  try {
    return read();
  } catch (const std::exception& error) {
    throw BadInput(path + " is damaged: " + error.what());
  }
}

/// Refuses a source that asks for higher degrees than a table has.
void check_degrees(int flux_lmax, int table_lmax, int lmax, int amplitude_lmax);

/// Opens a result of emri_flux that has at least `digits` digits.
Hdf5File open_fluxes(const std::string& path, int digits);

/// The circular orbits of a file.
template <class R>
std::vector<PointFlux<R>> read_points(const Hdf5File& file, const std::string& path, const R& unit);

template <class R>
TableNodes<R> read_table(const Hdf5File& file, const std::string& path, const R& unit);

}  // namespace emri
