#include "jobs/tables/tube.hpp"

#include "inspiral/start.hpp"
#include "jobs/tables/range.hpp"
#include "jobs/tables/table_flow.hpp"
#include "support/reasons.hpp"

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
/// A survey reaches this many times the largest gap that the quadrupole formula allows.
constexpr double survey_gap_room = 1.3;
/// It refuses only a source that has less than this part of the time that it needs.
constexpr double survey_certainty = 0.98;
/// A survey that misses the start is made again, with so many times the eccentricity.
constexpr double survey_growth = 1.5;

/// Of the rates. A path is then mostly known to a small part of its tube's width.
double survey_tolerance_of(const Source<double>& source) {
  return source.is_inclined() ? 1e-3 : 2e-4;
}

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
                      width.spread * power(3.0, attempt),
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
          {log(mesh_height * final_gap(source)), log(survey_gap_room * gap)},
          bands,
          range_soft_gap};
}

/// Its flux errs on the low side, so a source that it refuses is bad by any finer table too.
template <class Workers>
Route surveyed(const TubeRequest& request, double tolerance, int lmax, Workers& workers) {
  const Source<double>& source = request.source;
  double e_max = rough_e0(source, request.duration_seconds) + eccentricity_rise;
  for (;; e_max *= survey_growth) {
    e_max = min(e_max, widest_eccentricity);
    const bool is_widest = e_max > max_initial_eccentricity;
    TableCoordinates coordinates = survey_coordinates(request, e_max);
    // A final eccentricity is far below the first.
    constexpr double room_at_the_end = 0.2;
    if (source.final_eccentricity > 0 && source.r0 == 0)
      coordinates.bands[e_shape].corner =
          max(e_max - 2 * source.final_eccentricity - room_at_the_end, 0);
    const OrbitTable table =
        summed(tabulate({coordinates, tolerance, tolerance, lmax}, workers), 0, 0);
    const RoughStart start = rough_start(table, source, request.duration_seconds);
    check_start(table, start, source, request.duration_seconds, survey_certainty);
    if (start.verdict == RoughStart::Verdict::inside && (start.delay == 0 || is_widest))
      return {table, start};
    if (start.verdict == RoughStart::Verdict::beyond_the_radii || is_widest)
      throw Inaccurate("The start of the inspiral could not be found.");
  }
}

/// Nearly circular sources have the worst conditioned Fisher matrices, and the cheapest modes. Very
/// eccentric ones have the best, and rates that ring faintly with each harmonic. An inclination
/// makes every mode ten, and brings voices that improve the conditioning too.
double rate_tolerance(const Source<double>& source, double e) {
  constexpr double usual = 1e-10;
  constexpr double least_usual_e = 0.2;  // Below it the tolerance falls as e², to the next part.
  constexpr double least_part = 0.03;
  constexpr Interval<double> loosening{0.45, 0.7};  // Over these e it grows by the next factor.
  constexpr double when_ringing = 100;
  constexpr double when_inclined = 10;
  const double ringing = std::clamp((loosening.to_unit(e) + 1) / 2, 0.0, 1.0);
  return usual * std::clamp(square(e / least_usual_e), least_part, 1.0) *
         std::pow(when_ringing, ringing) * (source.is_inclined() ? when_inclined : 1);
}

Tabulation tube_tabulation(const TubeRequest& request, TableCoordinates coordinates) {
  const Source<double>& source = request.source;
  const double y = spin_coordinate(source.spin);
  const double reach = width_of(request).spin;
  if (request.spin_derivatives) coordinates.spins = {spin_at(y - reach), spin_at(y + reach)};
  const Band& band = coordinates.bands[e_shape];
  const double tolerance =
      rate_tolerance(source, band.exists() ? exp(chebyshev_value(band.centre, -1.0)) : 0);
  // An amplitude's error does not add up over the orbits, as that of a rate does in the phase.
  constexpr double finest_amplitudes = 1e-7;
  const double amplitude_leeway = source.is_inclined() ? 1000 : 300;
  const double amplitudes = max(finest_amplitudes, amplitude_leeway * tolerance);
  const TubeTolerances& asked = request.tolerances;
  return {std::move(coordinates),
          max(tolerance, asked.rates),
          max(source.is_inclined() ? tolerance : tolerance / 10, asked.tail),
          request.flux_lmax,
          request.lmax,
          max(amplitudes, asked.amplitudes)};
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

/// A waveform's error is mostly that of its phase.
TubeTolerances tolerances_of(const Problem<double>& problem) {
  const Observation<double>& observation = problem.observation;
  if (!problem.free.empty() && problem.omitted.empty()) {
    const TubeTolerances first = tolerances_for(observation.accuracy);
    if (problem.table_try != TableTry::finer) return first;
    constexpr double finer = 0.1;
    // Below this e, a source grows more sensitive to its rates, while their modes grow fewer.
    constexpr double nearly_circular = 0.05;
    const double e = rough_e0(problem.source, observation.duration());
    const double more = e > 0 ? min(square(e / nearly_circular), 1) : 1;
    // Around a slow spin, it is the amplitudes' slopes that tell the inclination.
    constexpr double least_for_slopes = 0.03;
    const double for_slopes =
        problem.source.is_inclined() ? max(square(problem.source.spin), least_for_slopes) : 1;
    return {finer * more * first.rates, first.tail, sqrt(finer) * for_slopes * first.amplitudes};
  }
  const double radians = 4 * std::numbers::pi * highest_frequency(problem.source, observation) /
                         observation.lmax * observation.duration();
  const double rates =
      min(observation.accuracy / radians, tolerances_for(observation.accuracy).rates);
  return {rates / 2, rates / 2, observation.accuracy / 30};
}

void say(Scheduler& scheduler, const std::string& message) { scheduler.progress().say(message); }
void say(Simd /*simd*/, const std::string& /*message*/) {}

}  // namespace

TubeTolerances tolerances_for(double accuracy) {
  // A ripple in the rates feigns information. Their smooth tail and the amplitudes do not.
  constexpr TubeTolerances per_accuracy{3e-4, 2e-2, 0.5};
  return {per_accuracy.rates * accuracy, per_accuracy.tail * accuracy,
          per_accuracy.amplitudes * accuracy};
}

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
          for_neighbours || fits_far,
          tolerances_of(problem),
          !may_read_file(problem.table_try)};
}

void check_roughly(const TubeRequest& request) {
  const Source<double>& source = request.source;
  if (source.r0 == 0 && source.final_eccentricity == 0 && !source.extra_flux.is_present) return;
  constexpr int rough_lmax = 4;
  const Simd simd = chosen_simd();
  constexpr double rough_tolerance = 3e-3;
  surveyed(request, rough_tolerance,
           request.flux_lmax > 0 ? std::min(request.flux_lmax, rough_lmax) : rough_lmax, simd);
}

template <class Workers>
Route route_of(const TubeRequest& request, const OrbitTable& stored, Workers& workers) {
  const Source<double>& source = request.source;
  if (!stored.rates.fibres.empty()) {
    Route route{
        source.is_eccentric() ? stored : spherical_part(stored), {}, !request.has_own_rates};
    const auto obstacle = obstacle_to([&] {
      const Schedule<double> schedule =
          schedule_inspiral(route.rates, source, request.duration_seconds, {2});
      route.start = {RoughStart::Verdict::inside,
                     log(schedule.r0 - separatrix_of(source, schedule.e0)), schedule.e0, 0,
                     schedule.delay};
    });
    if (!obstacle) return route;
    if (reason_in(*obstacle) == too_eccentric.name) throw BadInput(*obstacle);
    say(workers, "The flux table does not cover this source, so it computes its own.");
  }
  return surveyed(request, survey_tolerance_of(source), request.flux_lmax, workers);
}

template <class Workers>
OrbitTable with_amplitudes(const TubeRequest& request, const Route& route, Workers& workers) {
  Tabulation tube = tube_tabulation(request, tube_on(route.rates, request, route.start, 0));
  tube.tolerance = 0;
  const OrbitTable own = tabulate(tube, workers);
  OrbitTable table = route.rates;
  table.frequencies = own.frequencies;
  table.tube = std::make_shared<const TableCoordinates>(own.coordinates);
  table.amplitudes = own.amplitudes;
  table.errors.amplitudes = own.errors.amplitudes;
  return table;
}

template <class Workers>
OrbitTable table_along(const TubeRequest& request, const Route& route, Workers& workers) {
  if (route.is_stored) return with_amplitudes(request, route, workers);
  constexpr int last_attempt = 3;
  Route latest = route;
  for (int attempt = 0;; ++attempt) {
    TableCoordinates coordinates = tube_on(latest.rates, request, latest.start, attempt);
    // A path that is traced back from its end is least sure at its start, where a high e has
    // narrowed a band that is thin already.
    if (coordinates.is_thin() && request.source.final_eccentricity > 0)
      coordinates.bands[e_shape].spread /= 1 - latest.start.e;
    const Tabulation tube = tube_tabulation(request, std::move(coordinates));
    OrbitTable table = summed(tabulate(tube, workers), 0, request.lmax);
    table.delay = latest.start.delay;
    try {
      if (schedule_inspiral(table, request.source, request.duration_seconds, {2}).stays_in_table())
        return table;
    } catch (const Inaccurate&) {
      if (attempt == last_attempt) throw;
    }
    if (attempt == last_attempt) throw Inaccurate("The inspiral leaves its flux table.");
    say(workers, "The survey missed the path of the inspiral, so its table is made again, wider.");
    if (attempt == 0)
      latest =
          surveyed(request, survey_tolerance_of(request.source) / 10, request.flux_lmax, workers);
  }
}

#define EMRI_INSTANTIATE(Workers)                                            \
  template Route route_of(const TubeRequest&, const OrbitTable&,             \
                          std::add_lvalue_reference_t<Workers>);             \
  template OrbitTable with_amplitudes(const TubeRequest&, const Route&,      \
                                      std::add_lvalue_reference_t<Workers>); \
  template OrbitTable table_along(const TubeRequest&, const Route&,          \
                                  std::add_lvalue_reference_t<Workers>);
EMRI_INSTANTIATE(Scheduler)
EMRI_INSTANTIATE(const Simd)

/// On a guess at the path.
Cost cost_of_tube(const TubeRequest& request, bool with_rates) {
  const Source<double>& source = request.source;
  const double e = likely_e0(source, request.duration_seconds);
  // In a year e falls to about a fifth, and less far from a high one. Its logarithm bends, since
  // it falls little near the end.
  constexpr double remaining = 0.2;
  constexpr double remaining_per_square = 0.5;
  constexpr double bend = 0.15;
  const double last =
      source.e0 > 0 ? e * (remaining + remaining_per_square * e * e) : source.final_eccentricity;
  TableCoordinates coordinates = survey_coordinates(request, e);
  OffCircle<Band> bands = bands_of(request, 0);
  bands[tilt_shape].centre = coordinates.bands[tilt_shape].centre;
  if (e > 0)
    bands[e_shape].centre = {log(last) + (0.5 - bend) * log(e / last), -0.5 * log(e / last),
                             bend * log(e / last)};
  Tabulation tube = tube_tabulation(request, {coordinates.spins, coordinates.log_gaps, bands});
  if (!with_rates) tube.tolerance = 0;
  Cost cost = cost_of_tables({tube});
  cost.memory_bytes *= 3;  // It is kept, as words too.
  cost.disk_bytes = 0;
  return cost;
}

}  // namespace emri
