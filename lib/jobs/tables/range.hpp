// The stored table of eccentric and inclined orbits, for all sources in a range.
//
// It is made of panels, each a whole table over its own spins. A source keeps its spin, so it needs
// only one. And the ripples around a fast spin, which no series can follow, stay in their panel.
#pragma once

#include "jobs/job.hpp"
#include "jobs/tables/orbit_file.hpp"
#include "tables/table_task.hpp"

namespace emri {

/// The defaults, which keep a year's phase to 0.01 rad at q = 1e-5.
inline constexpr double default_table_accuracy = 1e-8;
/// That of a table whose sources' uncertainties may have this relative error.
inline double table_accuracy_for(double error) { return 3e-3 * error; }
inline constexpr double least_table_gap = 0.002;
inline constexpr double range_soft_gap = 0.1;

/// From the separatrix to p = r_max. A table with x_min = 1 has only equatorial orbits.
struct TableRange {
  Interval<double> spins;
  double r_max = 0;
  double e_max = 0;
  double x_min = 1;
  double accuracy = default_table_accuracy;
  double tail_tolerance = 0;  // or zero, for half the accuracy
  int flux_lmax = 0;
  int amplitude_lmax = 0;
};

/// By rising spin. Neighbours overlap, and a single spin is widened, to leave room for derivatives
/// and fits. Orbits with x < 0 are those of the opposite spins with x > 0.
std::vector<Tabulation> range_panels(const TableRange& range, PanelKind kind);

/// Spreads them over the ranks, and writes their parts as they are finished.
void compute_range(Scheduler& scheduler, const TableRange& range, ResultWriter& file);

Cost cost_of_range(const TableRange& range);
Cost cost_of_tables(const std::vector<Tabulation>& tables);

}  // namespace emri
