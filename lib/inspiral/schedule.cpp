#include "inspiral/schedule.hpp"

#include <fmt/core.h>

namespace emri {
namespace {

template <class R>
RadialMesh<R> radial_mesh(const Source<R>& source, const R& outer) {
  const R isco = isco_radius(source.spin);
  const Interval<R> w{log(mesh_height * (final_radius(source) - isco)), log(outer - isco)};
  const int panels = static_cast<int>(std::ceil(to_double(w.high - w.low)));
  RadialMesh<R> mesh{isco, {}, panel_nodes(isco)};
  for (int i = 0; i <= panels; ++i)
    mesh.edges.push_back(w.from_unit(like(isco, 2 * i) / panels - 1));
  return mesh;
}

template <class R>
R last_radius(const Source<R>& source) {
  return Interval<R>{isco_radius(source.spin), final_radius(source)}.from_unit(2 * last_height - 1);
}

template <class R>
R longest_duration(const Inspiral<R>& inspiral, const Source<R>& source) {
  return inspiral.time_left(source.r0) - inspiral.time_left(last_radius(source));
}

}  // namespace

template <class R>
Timeline<R> graded_timeline(const R& duration, const R& margin, Grading grading) {
  const R taper = duration / taper_divisor;
  std::vector<R> edges{duration};
  for (const R& stop : {duration - taper, taper, like(taper, 0)}) {
    while (edges.back() > stop) {
      const R room = edges.back() - stop;
      const R length =
          min(grading.reach * (duration - edges.back() + margin), year_seconds(taper) / 4);
      edges.push_back(length >= room ? stop : edges.back() - min(length, room / 2));
    }
  }
  std::reverse(edges.begin(), edges.end());
  return {edges, grading.nodes};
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
        "With these masses and this spin its size may be at most {:.3g}.",
        source.secondary_spin, source.sigma(), most / q));
  }
  if (source.r0 == 0) return;
  if (source.e0 > 0) {
    const double least = separatrix(source.spin, source.e0);
    if (source.r0 <= least) {
      throw BadInput(fmt::format(
          "--r0 {:g} is inside the separatrix ({:.6g} for spin {:g} and eccentricity {:g}). Give a "
          "larger semi-latus rectum, or omit --r0 to start --years before the plunge.",
          source.r0, least, source.spin, source.e0));
    }
    if (source.r0 <= least + final_gap(source)) check_duration(source, infinity, 0);
  }
  const double isco = isco_radius(source.spin);
  if (source.r0 <= isco) {
    throw BadInput(
        fmt::format("--r0 {:g} is inside the ISCO ({:.5g} for spin {:g}). Give a larger radius, or "
                    "omit --r0 to "
                    "start --years before the plunge.",
                    source.r0, isco, source.spin));
  }
  if (source.r0 <= final_radius(source)) check_duration(source, infinity, 0);
}

double outermost_radius(const Source<double>& source, double duration_seconds) {
  // r − r_ISCO shrinks more slowly than r does in the quadrupole formula, given 70% more flux.
  const double quadrupole =
      256.0 / 5 * source.mass_ratio() * duration_seconds / source.mass_seconds();
  const double reach =
      source.r0 > 0 ? 1.01 * source.r0 : final_radius(source) + 1.15 * sqrt(sqrt(quadrupole));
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
  if (duration_seconds <= longest_seconds) return;
  throw BadInput(fmt::format(
      "From --r0 {:g} the source plunges after about {:.3g} years, before the observation ends. "
      "Give a larger radius or fewer --years, or omit --r0.",
      source.r0, longest_seconds / year_seconds(1.0)));
}

template <class R>
R longest_duration(const FluxTable<R>& table, const Source<R>& source) {
  const FluxCurve<R> curve(table, source.spin, source.sigma(), 0);
  return longest_duration(Inspiral<R>(curve, source, radial_mesh(source, source.r0)), source);
}

template <class R>
Schedule<R> schedule_inspiral(const FluxTable<R>& table, Source<R> source,
                              const R& duration_seconds, Grading grading) {
  check_coverage(rounded(table.domain), rounded(source));
  const R outer =
      min(table.domain.r_max,
          like(source.spin, outermost_radius(rounded(source), to_double(duration_seconds))));
  RadialMesh<R> mesh = radial_mesh(source, outer);
  const Inspiral<R> inspiral(FluxCurve<R>(table, source.spin, source.sigma(), 0), source, mesh);
  const R r_end = final_radius(source);
  if (source.r0 == 0) {
    const R start = inspiral.time_left(r_end) + duration_seconds;
    if (start > inspiral.time_left(outer)) {
      throw BadInput(fmt::format(
          "This source starts outside the flux table, which ends at r = {:g}. Make a table with "
          "--r-max {:.0f}, or omit --flux-table.",
          to_double(outer),
          std::ceil(outermost_radius(rounded(source), to_double(duration_seconds)))));
    }
    source.r0 = inspiral.radius(start).value;
  }
  // The allowance is for an observation that was made exactly as long as longest_duration.
  check_duration(rounded(source), to_double(duration_seconds) * (1 - 1e-9),
                 to_double(longest_duration(inspiral, source)));
  const R margin = inspiral.time_left(source.r0) - duration_seconds;
  return {source.r0, r_end, std::move(mesh), graded_timeline(duration_seconds, margin, grading),
          margin};
}

#define EMRI_INSTANTIATE(R)                                           \
  template Timeline<R> graded_timeline(const R&, const R&, Grading);  \
  template R longest_duration(const FluxTable<R>&, const Source<R>&); \
  template Schedule<R> schedule_inspiral(const FluxTable<R>&, Source<R>, const R&, Grading);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
