#include "jobs/tables/tube.hpp"

#include "inspiral/eccentric_schedule.hpp"
#include "jobs/tables/range.hpp"
#include "jobs/tables/table_flow.hpp"

namespace emri {
namespace {

/// All gaps that the source may have, at its own spin.
TableCoordinates survey_chart(const TubeRequest& request, double e_max) {
  const Source<double>& source = request.source;
  const double gap = outermost_radius(source, request.duration_seconds) - isco_radius(source.spin);
  return {{source.spin, source.spin},
          {log(mesh_height * final_gap(source)), log(1.3 * gap)},
          {},
          0,
          e_max,
          range_soft_gap};
}

struct Survey {
  OrbitTable table;
  RoughStart start;
};

/// Its flux errs on the low side, so a source that it refuses is bad by any finer table too.
/// `workers` is a Scheduler, or the Simd with which to do the work here.
template <class Workers>
Survey surveyed(const TubeRequest& request, double tolerance, int lmax, Workers&& workers) {
  const Source<double>& source = request.source;
  // The eccentricity rises a little before the end.
  double e_max = source.e0 > 0 ? source.e0 + 0.06 : 3 * source.final_eccentricity + 0.06;
  for (;; e_max = 2 * e_max) {
    e_max = min(e_max, (max_initial_eccentricity + max_eccentricity) / 2);
    const OrbitTable table =
        summed(tabulate({survey_chart(request, e_max), tolerance, tolerance, lmax}, workers), 0, 0);
    const RoughStart start = rough_start(table, source, request.duration_seconds);
    check_start(table, start, source, request.duration_seconds, 0.98);
    if (start.verdict == RoughStart::Verdict::inside) return {table, start};
    if (start.verdict == RoughStart::Verdict::beyond_the_radii || e_max > max_initial_eccentricity)
      throw Inaccurate("The start of the inspiral could not be found.");
  }
}

Tabulation tube_tabulation(const TubeRequest& request, TableCoordinates chart) {
  const double y = spin_coordinate(request.source.spin);
  const double spin_reach = request.roomy ? 0.15 : 0.02;
  if (request.spin_derivatives) chart.spins = {spin_at(y - spin_reach), spin_at(y + spin_reach)};
  // Nearly circular sources have the worst conditioned Fisher matrices, and the cheapest modes.
  // Very eccentric ones have the best, and rates that ring faintly with each harmonic.
  const double e = exp(chebyshev_value(chart.centre, -1.0));
  const double tolerance = 1e-10 * std::clamp(square(e / 0.2), 0.03, 1.0) *
                           std::pow(100, std::clamp((e - 0.45) / 0.25, 0.0, 1.0));
  return {std::move(chart),  tolerance,    tolerance / 10,
          request.flux_lmax, request.lmax, max(1e-7, 300 * tolerance)};
}

double spread_of(const TubeRequest& request) { return request.roomy ? 0.1 : 0.02; }
double headroom_of(const TubeRequest& request) {
  // Side bands are tabulated over e, so no node may have an e so small that they are noise.
  const double e = max(request.source.e0, request.source.final_eccentricity);
  return request.roomy || e < 0.03 ? 0.02 : 0.003;
}

}  // namespace

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool roomy) {
  Source<double> source = problem.source;
  source.phi0 = source.phi_r0 = source.distance = 0;
  source.sky = source.momentum = {};
  return {source,
          problem.observation.duration(),
          problem.observation.lmax,
          flux_lmax,
          std::ranges::count(problem.free, spin_a) > 0,
          roomy || (problem.omits(extra_flux) && !problem.omits(e0))};
}

void check_roughly(const TubeRequest& request) {
  const Source<double>& source = request.source;
  if (source.r0 == 0 && source.final_eccentricity == 0 && !source.extra_flux.is_present) return;
  constexpr int rough_lmax = 4;
  surveyed(request, 3e-3,
           request.flux_lmax > 0 ? std::min(request.flux_lmax, rough_lmax) : rough_lmax,
           chosen_simd());
}

OrbitTable compute_tube(Scheduler& scheduler, const TubeRequest& request) {
  const Source<double>& source = request.source;
  Survey survey = surveyed(request, 2e-4, request.flux_lmax, scheduler);
  for (int attempt = 0;; ++attempt) {
    const TableCoordinates chart =
        tube_around(survey.table, source, survey.start, spread_of(request) * (1 + 2 * attempt),
                    headroom_of(request));
    OrbitTable table =
        summed(tabulate(tube_tabulation(request, chart), scheduler), 0, request.lmax);
    try {
      if (schedule_inspiral(table, source, request.duration_seconds, {2})
              .eccentric.stays_in_table())
        return table;
    } catch (const Inaccurate&) {
      if (attempt > 0) throw;
    }
    if (attempt > 0) throw Inaccurate("The inspiral leaves its flux table.");
    scheduler.progress().say(
        "The survey missed the path of the inspiral, so its table is made again, wider.");
  }
}

Cost cost_of_tube(const TubeRequest& request) {
  const Source<double>& source = request.source;
  const double e = min(max(source.e0, 2 * source.final_eccentricity), max_initial_eccentricity);
  const double last = source.e0 > 0 ? e * (0.2 + 0.5 * e * e) : source.final_eccentricity;
  TableCoordinates chart = survey_chart(request, e);
  chart = {chart.spins,
           chart.log_gaps,
           {log(last) + 0.35 * log(e / last), -0.5 * log(e / last), 0.15 * log(e / last)},
           spread_of(request),
           headroom_of(request)};
  Cost cost = cost_of_tables({tube_tabulation(request, chart)});
  cost.memory_bytes *= 3;  // It is kept, as words too.
  cost.disk_bytes = 0;
  return cost;
}

}  // namespace emri
