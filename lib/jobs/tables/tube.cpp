#include "jobs/tables/tube.hpp"

#include "inspiral/start.hpp"
#include "jobs/tables/range.hpp"
#include "jobs/tables/table_flow.hpp"

namespace emri {
namespace {

/// How far a tube reaches from its source.
struct TubeWidth {
  double spin;    // in spin_coordinate
  double spread;  // these two as in Band
  double headroom;
};

/// Derivatives need only a thin tube, but it must hold the path, which a survey knows roughly. One
/// that is thin in three directions needs half the nodes of an equatorial one's width.
constexpr TubeWidth equatorial_width{0.02, 0.02, 0.003};
constexpr TubeWidth inclined_width{0.004, 0.004, 0.0005};
constexpr TubeWidth width_for_neighbours{0.15, 0.1, 0.02};
constexpr TubeWidth inclined_width_for_neighbours{0.04, 0.03, 0.005};
/// Side bands are tabulated over e and over the tilt, so no node may have one so small that they
/// are noise. Below the first value a band gets the second as its headroom.
constexpr double small_shape = 0.03;
constexpr double small_shape_headroom = 0.02;
/// An inspiral changes its tilt by less than this part.
constexpr double survey_tilt_spread = 0.25;
constexpr double survey_tolerance = 2e-4;
/// The eccentricity rises a little before the end.
constexpr double survey_eccentricity_margin = 0.06;

TubeWidth width_of(const TubeRequest& request) {
  if (request.source.is_inclined())
    return request.for_neighbours ? inclined_width_for_neighbours : inclined_width;
  return request.for_neighbours ? width_for_neighbours : equatorial_width;
}

/// Without their centres. Each attempt after the first has wider ones.
OffCircle<Band> bands_of(const TubeRequest& request, int attempt) {
  const TubeWidth width = width_of(request);
  OffCircle<double> sizes = request.source.off_circle();
  sizes[e_shape] = max(sizes[e_shape], request.source.final_eccentricity);
  OffCircle<Band> bands;
  for (const ShapeAxis shape : {e_shape, tilt_shape}) {
    if (sizes[shape] > 0) {
      bands[shape] = {{},
                      width.spread * (1 + 2 * attempt),
                      sizes[shape] < small_shape ? small_shape_headroom : width.headroom};
    }
  }
  return bands;
}

/// All gaps and eccentricities that the source may have, at its own spin and near its own tilt.
TableCoordinates survey_coordinates(const TubeRequest& request, double e_max) {
  const Source<double>& source = request.source;
  const double gap = outermost_radius(source, request.duration_seconds) - innermost_radius(source);
  OffCircle<Band> bands{Band{{}, 0, source.is_eccentric() ? e_max : 0}};
  if (source.is_inclined())
    bands[tilt_shape] = {
        {log(source.off_circle()[tilt_shape])}, survey_tilt_spread, small_shape_headroom};
  return {{source.spin, source.spin},
          {log(mesh_height * final_gap(source)), log(1.3 * gap)},
          bands,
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
  double e_max =
      (source.e0 > 0 ? source.e0 : 3 * source.final_eccentricity) + survey_eccentricity_margin;
  for (;; e_max = 2 * e_max) {
    e_max = min(e_max, (max_initial_eccentricity + max_eccentricity) / 2);
    const OrbitTable table = summed(
        tabulate({survey_coordinates(request, e_max), tolerance, tolerance, lmax}, workers), 0, 0);
    const RoughStart start = rough_start(table, source, request.duration_seconds);
    check_start(table, start, source, request.duration_seconds, 0.98);
    if (start.verdict == RoughStart::Verdict::inside) return {table, start};
    if (start.verdict == RoughStart::Verdict::beyond_the_radii || e_max > max_initial_eccentricity)
      throw Inaccurate("The start of the inspiral could not be found.");
  }
}

/// Nearly circular sources have the worst conditioned Fisher matrices, and the cheapest modes. Very
/// eccentric ones have the best, and rates that ring faintly with each harmonic. An inclination
/// makes every mode ten, and brings voices that improve the conditioning too.
double rate_tolerance(const Source<double>& source, double e) {
  const double equatorial = 1e-10 * std::clamp(square(e / 0.2), 0.03, 1.0) *
                            std::pow(100, std::clamp((e - 0.45) / 0.25, 0.0, 1.0));
  return source.is_inclined() ? 10 * equatorial : equatorial;
}

Tabulation tube_tabulation(const TubeRequest& request, TableCoordinates coordinates) {
  const Source<double>& source = request.source;
  const double y = spin_coordinate(source.spin);
  const double reach = width_of(request).spin;
  if (request.spin_derivatives) coordinates.spins = {spin_at(y - reach), spin_at(y + reach)};
  const Band& band = coordinates.bands[e_shape];
  const double tolerance =
      rate_tolerance(source, band.exists() ? exp(chebyshev_value(band.centre, -1.0)) : 0);
  return {std::move(coordinates), tolerance,    source.is_inclined() ? tolerance : tolerance / 10,
          request.flux_lmax,      request.lmax, max(1e-7, 300 * tolerance)};
}

/// The tube around a path that the rates of `table` give.
TableCoordinates tube_on(const OrbitTable& table, const TubeRequest& request, RoughStart start,
                         int attempt) {
  // A template that lacks the data's eccentricity may start well outside this source.
  constexpr double room_for_templates = 0.4;
  if (request.for_neighbours && !request.source.is_eccentric())
    start.w = min(start.w + room_for_templates, table.coordinates.log_gaps.high - 3 * mesh_margin);
  return tube_around(table, request.source, start, bands_of(request, attempt));
}

}  // namespace

TubeRequest tube_request(const Problem<double>& problem, int flux_lmax, bool for_neighbours) {
  Source<double> source = problem.source;
  source.phi0 = source.phi_r0 = source.phi_theta0 = source.distance = 0;
  source.sky = source.axis = {};
  const bool fits_far = problem.omits(e0) ? !source.is_eccentric() : problem.omits(extra_flux);
  return {source,
          problem.observation.duration(),
          problem.observation.lmax,
          flux_lmax,
          std::ranges::count(problem.free, spin_a) > 0,
          for_neighbours || fits_far};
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
  const Survey survey = surveyed(request, survey_tolerance, request.flux_lmax, scheduler);
  for (int attempt = 0;; ++attempt) {
    const Tabulation tube =
        tube_tabulation(request, tube_on(survey.table, request, survey.start, attempt));
    OrbitTable table = summed(tabulate(tube, scheduler), 0, request.lmax);
    try {
      if (schedule_inspiral(table, source, request.duration_seconds, {2}).stays_in_table())
        return table;
    } catch (const Inaccurate&) {
      if (attempt > 0) throw;
    }
    if (attempt > 0) throw Inaccurate("The inspiral leaves its flux table.");
    scheduler.progress().say(
        "The survey missed the path of the inspiral, so its table is made again, wider.");
  }
}

OrbitTable with_own_amplitudes(Scheduler& scheduler, const TubeRequest& request, OrbitTable rates) {
  const Source<double>& source = request.source;
  // This refuses a source that the stored rates do not cover.
  const Schedule<double> schedule = schedule_inspiral(rates, source, request.duration_seconds, {2});
  const RoughStart start{RoughStart::Verdict::inside,
                         log(schedule.r0 - separatrix(source.spin, schedule.e0, source.x0)),
                         schedule.e0};
  Tabulation tube = tube_tabulation(request, tube_on(rates, request, start, 0));
  tube.tolerance = 0;
  const OrbitTable own = tabulate(tube, scheduler);
  rates.amplitudes = own.amplitudes;
  rates.errors.amplitudes = own.errors.amplitudes;
  return rates;
}

/// On a guess at the path, along which e falls to a fifth or so.
Cost cost_of_tube(const TubeRequest& request, bool with_rates) {
  const Source<double>& source = request.source;
  const double e = min(max(source.e0, 2 * source.final_eccentricity), max_initial_eccentricity);
  const double last = source.e0 > 0 ? e * (0.2 + 0.5 * e * e) : source.final_eccentricity;
  TableCoordinates coordinates = survey_coordinates(request, e);
  OffCircle<Band> bands = bands_of(request, 0);
  bands[tilt_shape].centre = coordinates.bands[tilt_shape].centre;
  if (e > 0)
    bands[e_shape].centre = {log(last) + 0.35 * log(e / last), -0.5 * log(e / last),
                             0.15 * log(e / last)};
  Tabulation tube = tube_tabulation(request, {coordinates.spins, coordinates.log_gaps, bands});
  if (!with_rates) tube.tolerance = 0;
  Cost cost = cost_of_tables({tube});
  cost.memory_bytes *= 3;  // It is kept, as words too.
  cost.disk_bytes = 0;
  return cost;
}

}  // namespace emri
