// The table of one eccentric or inclined source: a thin tube around its own path.
#pragma once

#include "fisher/parameters.hpp"
#include "jobs/job.hpp"

namespace emri {

/// All that decides the tube of a source.
struct TubeRequest {
  Source<double> source;  // without its angles and distance
  double duration_seconds = 0;
  int lmax = 0;
  int flux_lmax = 0;
  bool spin_derivatives = false;
  bool for_neighbours = false;  // those that a sampler or a fit tries
};

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool for_neighbours);

/// Refuses a source that clearly plunges too soon or starts too eccentric, from a few low degrees.
void check_roughly(const TubeRequest& request);

/// Surveys the path with a coarse table, and tabulates a tube around it.
OrbitTable compute_tube(Scheduler& scheduler, const TubeRequest& request);
/// Gives stored rates the amplitudes on a tube around the path that they make.
OrbitTable with_own_amplitudes(Scheduler& scheduler, const TubeRequest& request, OrbitTable rates);

Cost cost_of_tube(const TubeRequest& request, bool with_rates);

}  // namespace emri
