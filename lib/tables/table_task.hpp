// The pieces of work that make a table of orbits. Each is a pure function of its order,
// and returns only what goes into the table, never the modes that it took.
#pragma once

#include "numeric/arithmetic/simd.hpp"
#include "numeric/interpolation/sparse_grid.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

/// Tolerances are over the sizes of tables/coordinates.hpp.
struct Tabulation {
  TableCoordinates coordinates;
  double tolerance = 0;       // of the interpolated rates, or zero for a table without them
  double tail_tolerance = 0;  // of their sum over ℓ
  int flux_lmax = 0;          // or zero, to sum to that
  int amplitude_lmax = 0;     // or zero for no amplitudes
  double amplitude_tolerance = 0;
  int trials = 0;  // The table is tried on this many orbits that are not nodes.

  /// Those of inclined orbits are not stored: they cost a source little, and over four variables
  /// they converge slowly around a fast spin.
  [[nodiscard]] bool has_frequencies() const {
    return trials == 0 || !coordinates.bands[tilt_shape].exists();
  }
};

TablePoint place_of_node(const Degrees& node);
/// Places that are not nodes, spread evenly.
std::vector<TablePoint> trial_places(int count);
std::array<double, 4> value_at(const SparseSeries& series, const TablePoint& place);

struct TableWork {
  enum class Kind {
    frequencies,  // at some places
    rates,        // of one degree, at some places
    survey,       // which modes of one degree matter at some places
    band          // the whole series of some neighbouring modes
  };

  Tabulation table;
  Kind kind = Kind::frequencies;
  int l = 0;
  std::vector<TablePoint> places = {};
  int m = 0;
  int k = 0;
  Interval<int> n = {};
};

struct ModeBand {
  std::vector<ModeSeries> modes;  // but for those with no term worth keeping
  double error = 0;               // the worst that was estimated, or found on the trial orbits
  Interval<double> spheroidicity = {};
  bool open_below = false;  // The modes at this end still matter somewhere.
  bool open_above = false;
};

/// The n of one m and k that matter.
struct LineReach {
  int m = 0;
  int k = 0;
  Interval<int> n;
};

struct TableAnswer {
  std::vector<double> entries;     // of frequencies or rates: [place][function]
  double lost = 0;                 // the most that the cuts in m, k and n leave out of a G_δ⁰
  std::vector<LineReach> reaches;  // of a survey
  ModeBand band;
};

TableAnswer answer_to(const TableWork& order, Simd simd);
/// The answer to one order with the places of all of these.
TableAnswer joined(const std::vector<TableAnswer>& answers);

/// The functions in a series of frequencies or of rates.
inline int motion_functions(const TableCoordinates& coordinates) {
  return coordinates.bands[tilt_shape].exists() ? 6 : 4;
}

/// That of the table, or a tighter one for the highest degrees of a stored table for phases.
double tolerance_of_degree(const Tabulation& table, int l);

/// Grids with no values yet.
SparseGrid frequency_grid(const Tabulation& table);
SparseGrid rate_grid(Tabulation table, int l);
/// The nodes at which every band begins. They include the corners of the table.
std::vector<Degrees> first_amplitude_nodes(const TableCoordinates& coordinates);

}  // namespace emri
