// Tables for eccentric sources: one over a whole range, or a thin tube around a source's own path.
#pragma once

#include "fisher/parameters.hpp"
#include "flux/table_work.hpp"
#include "jobs/job.hpp"

namespace emri {

/// The defaults of a table over a range, which keep a year's phase to 0.01 rad at q = 1e-5.
inline constexpr double default_table_accuracy = 1e-8;
inline constexpr double least_table_gap = 0.002;

/// A table from the separatrix to p = r_max, for eccentricities up to e_max. To give derivatives
/// in a, it is widened around a single spin.
Tabulation range_tabulation(Interval<double> spins, double r_max, double e_max, double accuracy,
                            int flux_lmax, int amplitude_lmax);

/// Spreads it over the ranks, and writes its parts as they are finished.
void compute_range(Scheduler& scheduler, const Tabulation& request, ResultWriter& file);
Cost cost_of_table(const Tabulation& request);

/// All that decides the tube of a source.
struct TubeRequest {
  Source<double> source;  // without its angles and distance
  double duration_seconds = 0;
  int lmax = 0;
  int flux_lmax = 0;
  bool spin_derivatives = false;
  bool roomy = false;  // for the neighbours that a sampler or a fit tries
};

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool roomy);

/// Refuses a source that clearly plunges too soon or starts too eccentric, from a few low degrees.
void check_roughly(const TubeRequest& request);

/// Surveys the path with a coarse table, and tabulates a tube around it.
EccentricTable compute_tube(Scheduler& scheduler, const TubeRequest& request);
Cost cost_of_tube(const TubeRequest& request);

}  // namespace emri
