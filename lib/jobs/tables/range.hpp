// The stored table of eccentric orbits, for all sources in a range.
//
// It is made of panels, each a whole table over its own spins. A source keeps its spin, so it needs
// only one. And the ripples around a fast spin, which no series can follow, stay in their panel.
#pragma once

#include "jobs/job.hpp"
#include "tables/table_task.hpp"

namespace emri {

/// The defaults, which keep a year's phase to 0.01 rad at q = 1e-5.
inline constexpr double default_table_accuracy = 1e-8;
inline constexpr double least_table_gap = 0.002;
inline constexpr double range_soft_gap = 0.1;

/// From the separatrix to p = r_max, for eccentricities up to e_max, by rising spin. Neighbours
/// overlap, and a single spin is widened, to leave room for derivatives and fits.
std::vector<Tabulation> range_panels(Interval<double> spins, double r_max, double e_max,
                                     double accuracy, int flux_lmax, int amplitude_lmax);

/// Spreads them over the ranks, and writes their parts as they are finished.
void compute_range(Scheduler& scheduler, const std::vector<Tabulation>& panels, ResultWriter& file);
Cost cost_of_tables(const std::vector<Tabulation>& tables);

}  // namespace emri
