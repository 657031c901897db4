#include "inspiral/schedule.hpp"

#include <fmt/core.h>

namespace emri {
namespace {

/// How far out an extra flux lets a circle be, up to `outer`, and why no further.
struct ExtraFluxReach {
  double radius;
  std::string fault;
};

ExtraFluxReach reach_of(const Source<double>& source, double outer) {
  constexpr int samples = 256;
  if (!source.extra_flux.is_present) return {outer, ""};
  const auto fault = [&](double r) { return fault_at(source.extra_flux, r, 0); };
  const double isco = isco_radius(source.spin);
  const double inner = mesh_height * final_gap(source);
  Interval<double> last{isco + inner, isco + inner};
  if (!fault(last.low).empty()) throw BadInput(fault(last.low));
  for (int i = 1; fault(last.high).empty(); ++i) {
    if (i > samples) return {outer, ""};
    last = {last.high, isco + inner * std::pow((outer - isco) / inner, 1.0 * i / samples)};
  }
  const std::string cause = fault(last.high);
  for (int i = 0; i < 50; ++i) {
    const double middle = last.from_unit(0.0);
    (fault(middle).empty() ? last.low : last.high) = middle;
  }
  return {last.low, cause};
}

/// Adds the upper edges of panels on which the extra flux, and the derivative in its size, converge
/// with terms to spare for the rest of the rate.
template <class R>
void add_panels(RadialMesh<R>& mesh, const ExtraFlux<R>& extra, const R& high, int halvings = 8) {
  const Interval<R> w{mesh.edges.back(), high};
  if (extra.is_present && halvings > 0) {
    const ChebyshevGrid<R> grid(mesh.nodes - 2, high);
    std::vector<R> values;
    std::vector<R> slopes;
    for (int j = 0; j < grid.size(); ++j) {
      const R g = extra.shape(mesh.isco + exp(w.from_unit(grid.node(j))), like(high, 0));
      values.push_back(1 / (1 + extra.size * g));
      slopes.push_back(g * square(values.back()));
    }
    const auto converges = [&](const std::vector<R>& f, double ease) {
      return chebyshev_tail(grid.fit(f)) <= ease * interpolation_tolerance(high) * largest(f);
    };
    // Where a table's g has died away, its series is all rounding, and no halving helps.
    if (!converges(values, 1) || (halvings > 4 && !converges(slopes, 100))) {
      add_panels(mesh, extra, w.from_unit(like(high, 0)), halvings - 1);
      return add_panels(mesh, extra, high, halvings - 1);
    }
  }
  mesh.edges.push_back(high);
}

template <class R>
RadialMesh<R> radial_mesh(const Source<R>& source, const R& outer) {
  const R isco = isco_radius(source.spin);
  const Interval<R> w{log(mesh_height * (final_radius(source) - isco)), log(outer - isco)};
  const int panels = static_cast<int>(std::ceil(to_double(w.high - w.low)));
  RadialMesh<R> mesh{isco, {w.low}, panel_nodes(isco)};
  for (int i = 1; i <= panels; ++i)
    add_panels(mesh, source.extra_flux, w.from_unit(like(isco, 2 * i) / panels - 1));
  return mesh;
}

/// The height that the quadrupole formula takes `time`, in its units, to fall from: its fourth
/// root, unless an extra flux hastens the fall.
double quadrupole_height(const Source<double>& source, double time) {
  double height = sqrt(sqrt(time));
  if (source.extra_flux.size == 0) return height;
  const double r_end = final_radius(source);
  for (height *= 1e-2; time > 0 && height < max_radius; height *= 1.02) {
    const auto factor = [&](double e) {
      return tame_factor(source.extra_flux, r_end + 1.02 * height, e);
    };
    const double fastest =
        max(factor(0), factor(source.is_eccentric() ? max_initial_eccentricity : 0));
    time -= (power(1.02, 4) - 1) * power(height, 4) / max(1, fastest);
  }
  if (time <= 0) return height;
  throw BadInput(fmt::format(
      "--extra-flux {:g} is so strong far out that no radius is far enough for this observation. "
      "Give a smaller size, or --r0.",
      source.extra_flux.size));
}

template <class R>
R last_radius(const Source<R>& source) {
  return Interval<R>{isco_radius(source.spin), final_radius(source)}.from_unit(2 * last_height - 1);
}

template <class R>
R longest_duration(const Inspiral<R>& inspiral, const Source<R>& source) {
  return inspiral.time_left(source.r0) - inspiral.time_left(last_radius(source));
}

[[noreturn]] void refuse_start(const Source<double>& source, double innermost) {
  throw BadInput(fmt::format(
      "From --r0 {:g} the source plunges at once, since its inspiral ends at {:.6g}. Give a larger "
      "radius or a smaller --final-gap, or omit --r0.",
      source.r0, innermost + final_gap(source)));
}

void check_radius(const Source<double>& source) {
  if (source.e0 > 0) {
    const double least = separatrix(source.spin, source.e0);
    if (source.r0 <= least) {
      throw BadInput(fmt::format(
          "--r0 {:g} is inside the separatrix ({:.6g} for spin {:g} and eccentricity {:g}). Give a "
          "larger semi-latus rectum, or omit --r0 to start --years before the plunge.",
          source.r0, least, source.spin, source.e0));
    }
    if (source.r0 <= least + final_gap(source)) refuse_start(source, least);
  }
  const double isco = isco_radius(source.spin);
  if (source.r0 <= isco) {
    throw BadInput(
        fmt::format("--r0 {:g} is inside the ISCO ({:.5g} for spin {:g}). Give a larger radius, or "
                    "omit --r0 to "
                    "start --years before the plunge.",
                    source.r0, isco, source.spin));
  }
  if (source.r0 <= final_radius(source)) refuse_start(source, isco);
}

}  // namespace

template <class R>
Timeline<R> graded_timeline(const R& duration, const R& fall, const R& margin, Grading grading) {
  std::vector<R> edges{duration};
  for (const R& stop : {duration - fall, duration / taper_divisor, like(fall, 0)}) {
    while (edges.back() > stop) {
      const R room = edges.back() - stop;
      const R length =
          min(grading.reach * (duration - edges.back() + margin), year_seconds(fall) / 4);
      edges.push_back(length >= room ? stop : edges.back() - min(length, room / 2));
    }
  }
  std::reverse(edges.begin(), edges.end());
  return {edges, grading.nodes, fall};
}

template <class R>
void set_times(Schedule<R>& schedule, const Source<R>& source, const Lifetime<R>& life,
               R duration_seconds, Grading grading) {
  // The allowance is for an observation that was made exactly as long as longest_duration.
  const double needed = to_double(duration_seconds) * (1 - 1e-9);
  check_duration(rounded(source), needed, to_double(life.longest));
  R fall = duration_seconds / taper_divisor;
  if (needed > to_double(life.longest)) {
    duration_seconds = life.to_end;
    const R period =
        2 * pi_like(fall) * source.mass_seconds() * schedule.r_end * sqrt(schedule.r_end);
    fall = min(plunge_taper_orbits * period, duration_seconds / taper_divisor);
  }
  if (source.ending.taper > 0) fall = source.ending.taper;
  check_taper(to_double(fall), to_double(duration_seconds));
  schedule.margin = life.to_edge - duration_seconds;
  schedule.timeline = graded_timeline(duration_seconds, fall, schedule.margin, grading);
}

void check_taper(double taper_seconds, double duration_seconds) {
  if (2 * taper_seconds <= duration_seconds) return;
  throw BadInput(fmt::format("--end-taper {:g} is more than half of the signal's {:.4g} seconds.",
                             taper_seconds, duration_seconds));
}

void check_source(const Source<double>& source) {
  const double q = source.mass_ratio();
  if (!(q >= min_mass_ratio && q <= max_mass_ratio)) {
    throw BadInput(
        fmt::format("The mass ratio --secondary-mass/--primary-mass is {:g}; the model holds from "
                    "{:g} to {:g}.",
                    q, min_mass_ratio, max_mass_ratio));
  }
  const Dual<double> gradient = energy_gradient(source.spin, final_radius(source));
  const double most = min(max_sigma, max_spin_correction * abs(gradient.value / gradient.slope));
  if (!(abs(source.sigma()) <= most)) {
    throw BadInput(fmt::format(
        "--secondary-spin {:g} gives sigma = {:g}, too large for a model that is linear in sigma. "
        "With these masses, this spin and this final gap its size may be at most {:.3g}.",
        source.secondary_spin, source.sigma(), most / q));
  }
  if (source.r0 > 0) check_radius(source);
  if (source.is_eccentric()) return;
  const std::string fault = reach_of(source, max(source.r0, final_radius(source))).fault;
  if (!fault.empty()) throw BadInput(fault);
}

double outermost_radius(const Source<double>& source, double duration_seconds) {
  // r − r_ISCO shrinks more slowly than r does in the quadrupole formula, given 70% more flux.
  const double quadrupole =
      256.0 / 5 * source.mass_ratio() * duration_seconds / source.mass_seconds();
  const double reach = source.r0 > 0
                           ? 1.01 * source.r0
                           : final_radius(source) + 1.15 * quadrupole_height(source, quadrupole);
  return max(reach, 1.5 * final_radius(source));
}

void check_spin_coverage(const Interval<double>& spins, double spin) {
  if (!spins.contains(spin)) {
    throw BadInput(fmt::format(
        "--spin {:g} is outside the flux table, which covers spins from {:.6g} to {:.6g}. Make a "
        "wider table with emri_flux, or omit --flux-table.",
        spin, spins.low, spins.high));
  }
}

void check_coverage(const TableDomain<double>& domain, const Source<double>& source) {
  check_spin_coverage(domain.spins, source.spin);
  if (max(source.r0, final_radius(source)) > domain.r_max) {
    throw BadInput(fmt::format(
        "The radius {:g} is outside the flux table, which ends at r = {:g}. Make a table with a "
        "larger --r-max, or omit --flux-table.",
        max(source.r0, final_radius(source)), domain.r_max));
  }
}

void check_duration(const Source<double>& source, double duration_seconds, double longest_seconds) {
  if (duration_seconds <= longest_seconds || source.ending.at_plunge) return;
  throw BadInput(fmt::format(
      "From --r0 {:g} the source plunges after about {:.3g} years, before the observation ends. "
      "Give a larger radius, fewer --years or --until-plunge, or omit --r0.",
      source.r0, longest_seconds / year_seconds(1.0)));
}

template <class R>
R longest_duration(const CircleTable<R>& table, const Source<R>& source) {
  const CircleCurve<R> curve(table, source.spin, source.sigma(), 0);
  return longest_duration(Inspiral<R>(curve, source, radial_mesh(source, source.r0)), source);
}

void check_start(const CircleTable<double>& table, Source<double> source, double duration_seconds,
                 double share) {
  if (source.r0 > 0)
    return check_duration(source, share * duration_seconds, longest_duration(table, source));
  const ExtraFluxReach reach = reach_of(source, outermost_radius(source, duration_seconds));
  source.r0 = reach.radius;
  if (!reach.fault.empty() && longest_duration(table, source) < share * duration_seconds)
    throw BadInput(reach.fault);
}

template <class R>
Schedule<R> schedule_inspiral(const CircleTable<R>& table, Source<R> source,
                              const R& duration_seconds, Grading grading) {
  check_coverage(rounded(table.domain), rounded(source));
  const ExtraFluxReach reach = reach_of(
      rounded(source), min(to_double(table.domain.r_max),
                           outermost_radius(rounded(source), to_double(duration_seconds))));
  const R outer = min(table.domain.r_max, like(source.spin, reach.radius));
  RadialMesh<R> mesh = radial_mesh(source, outer);
  const Inspiral<R> inspiral(CircleCurve<R>(table, source.spin, source.sigma(), 0), source, mesh);
  const R r_end = final_radius(source);
  if (source.r0 == 0) {
    const R start = inspiral.time_left(r_end) + duration_seconds;
    if (start > inspiral.time_left(outer)) {
      if (!reach.fault.empty()) throw BadInput(reach.fault);
      throw BadInput(fmt::format(
          "This source starts outside the flux table, which ends at r = {:g}. Make a table with "
          "--r-max {:.0f}, or omit --flux-table.",
          to_double(outer),
          std::ceil(outermost_radius(rounded(source), to_double(duration_seconds)))));
    }
    source.r0 = inspiral.radius(start).value;
  }
  Schedule<R> schedule{source.r0, r_end, std::move(mesh), {}, {}};
  const R to_edge = inspiral.time_left(source.r0);
  set_times(schedule, source,
            {to_edge - inspiral.time_left(r_end), longest_duration(inspiral, source), to_edge},
            duration_seconds, grading);
  return schedule;
}

#define EMRI_INSTANTIATE(R)                                                                \
  template Timeline<R> graded_timeline(const R&, const R&, const R&, Grading);             \
  template void set_times(Schedule<R>&, const Source<R>&, const Lifetime<R>&, R, Grading); \
  template R longest_duration(const CircleTable<R>&, const Source<R>&);                    \
  template Schedule<R> schedule_inspiral(const CircleTable<R>&, Source<R>, const R&, Grading);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
