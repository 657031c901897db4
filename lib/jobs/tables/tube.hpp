// The table of one eccentric source: a thin tube around its own path.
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
  bool roomy = false;  // for the neighbours that a sampler or a fit tries
};

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool roomy);

/// Refuses a source that clearly plunges too soon or starts too eccentric, from a few low degrees.
void check_roughly(const TubeRequest& request);

/// Surveys the path with a coarse table, and tabulates a tube around it.
OrbitTable compute_tube(Scheduler& scheduler, const TubeRequest& request);
Cost cost_of_tube(const TubeRequest& request);

}  // namespace emri
