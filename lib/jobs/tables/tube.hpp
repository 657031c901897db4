// The table of one eccentric or inclined source: a thin tube around its own path.
#pragma once

#include "fisher/parameters.hpp"
#include "inspiral/rough_path.hpp"
#include "jobs/job.hpp"
#include "jobs/tasks/stored_forms.hpp"

namespace emri {

/// As in Tabulation. Zero stands for the default.
struct TubeTolerances {
  double rates = 0;
  double tail = 0;
  double amplitudes = 0;

  friend EMRI_STORED(TubeTolerances, x.rates, x.tail, x.amplitudes);
};

/// Those that leave the uncertainties of a source with this relative error.
TubeTolerances tolerances_for(double accuracy);

/// All that decides the tube of a source.
struct TubeRequest {
  Source<double> source;  // without its angles and distance
  double duration_seconds = 0;
  int lmax = 0;
  int flux_lmax = 0;
  bool spin_derivatives = false;
  bool for_neighbours = false;  // those that a sampler or a fit tries
  TubeTolerances tolerances = {};
  bool has_own_rates = false;  // Stored ones then serve only to find its path.

  friend EMRI_STORED(TubeRequest, x.source, x.duration_seconds, x.lmax, x.flux_lmax,
                     x.spin_derivatives, x.for_neighbours, x.tolerances, x.has_own_rates);
};

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool for_neighbours);

/// Refuses a source that clearly plunges too soon or starts too eccentric, from a few low degrees.
void check_roughly(const TubeRequest& request);

/// Where a source goes, and the rates that say so.
struct Route {
  OrbitTable rates;
  RoughStart start;
  bool is_stored = false;  // or they serve only to find the path
};

/// By the `stored` rates if those cover the source. They may be an empty table. Here and below,
/// `workers` is a Scheduler, or the Simd with which to do the work in this process.
template <class Workers>
Route route_of(const TubeRequest& request, const OrbitTable& stored, Workers& workers);

/// The route's own rates, with frequencies and amplitudes on a tube around it.
template <class Workers>
OrbitTable with_amplitudes(const TubeRequest& request, const Route& route, Workers& workers);

/// The table that was asked for.
template <class Workers>
OrbitTable table_along(const TubeRequest& request, const Route& route, Workers& workers);

Cost cost_of_tube(const TubeRequest& request, bool with_rates);

}  // namespace emri
