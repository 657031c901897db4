#include <fmt/format.h>

#include "inspiral/schedule.hpp"
#include "inspiral/start.hpp"

namespace emri {
namespace {

/// Adds the upper edges of panels on which the extra flux, and the derivative in its size, converge
/// with terms to spare for the rest of the rate.
template <class R>
void add_panels(RadialMesh<R>& mesh, const ExtraFlux<R>& extra, const R& isco, const R& high,
                int halvings = 8) {
  const Interval<R> w{mesh.edges.back(), high};
  if (extra.is_present && halvings > 0) {
    const ChebyshevGrid<R> grid(mesh.nodes - 2, high);
    std::vector<R> values;
    std::vector<R> slopes;
    for (int j = 0; j < grid.size(); ++j) {
      const R g = extra.shape(isco + exp(w.from_unit(grid.node(j))), like(high, 0));
      values.push_back(1 / (1 + extra.size * g));
      slopes.push_back(g * square(values.back()));
    }
    const auto converges = [&](const std::vector<R>& f, double ease) {
      return chebyshev_tail(grid.fit(f)) <= ease * interpolation_tolerance(high) * largest(f);
    };
    // Where a table's g has died away, its series is all rounding, and no halving helps.
    if (!converges(values, 1) || (halvings > 4 && !converges(slopes, 100))) {
      add_panels(mesh, extra, isco, w.from_unit(like(high, 0)), halvings - 1);
      return add_panels(mesh, extra, isco, high, halvings - 1);
    }
  }
  mesh.edges.push_back(high);
}

template <class R>
RadialMesh<R> radial_mesh(const Source<R>& source, const R& outer) {
  const R isco = isco_radius(source.spin);
  const Interval<R> w{log(mesh_height * (final_radius(source) - isco)), log(outer - isco)};
  const int panels = static_cast<int>(std::ceil(to_double(w.high - w.low)));
  RadialMesh<R> mesh{{w.low}, panel_nodes(isco)};
  for (int i = 1; i <= panels; ++i)
    add_panels(mesh, source.extra_flux, isco, w.from_unit(like(isco, 2 * i) / panels - 1));
  return mesh;
}

}  // namespace

void check_coverage(const TableDomain<double>& domain, const Source<double>& source) {
  check_spin_coverage(domain.spins, source);
  if (max(source.r0, final_radius(source)) > domain.r_max) {
    throw BadInput(fmt::format(
        "The radius {:g} is outside the flux table, which ends at r = {:g}. Make a table with a "
        "larger --r-max, or omit --flux-table.",
        max(source.r0, final_radius(source)), domain.r_max));
  }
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
Start<R> find_start(const CircleTable<R>& table, Source<R> source, const R& duration_seconds) {
  check_coverage(rounded(table.domain), rounded(source));
  const double farthest = outermost_radius(rounded(source), to_double(duration_seconds));
  const ExtraFluxReach reach =
      reach_of(rounded(source), min(to_double(table.domain.r_max), farthest));
  Source<R> outermost = source;
  outermost.r0 = min(table.domain.r_max, like(source.spin, reach.radius));
  RadialMesh<R> mesh = radial_mesh(source, outermost.r0);
  Inspiral<R> inspiral(curve_of(table, source.spin, source.sigma()), outermost, mesh);
  if (source.r0 == 0) {
    const R start = inspiral.time_left(log(final_gap(source))) + duration_seconds;
    if (start > inspiral.lifetime()) {
      if (!reach.fault.empty()) throw BadInput(reach.fault);
      throw BadInput(fmt::format(
          "This source starts outside the flux table, which ends at r = {:g}. Make a table with "
          "--r-max {:.0f}, or omit --flux-table.",
          to_double(outermost.r0), std::ceil(farthest)));
    }
    source.r0 = isco_radius(source.spin) + inspiral.state(start).gap;
  }
  return {std::move(source), std::move(mesh), std::move(inspiral)};
}

#define EMRI_INSTANTIATE(R) \
  template Start<R> find_start(const CircleTable<R>&, Source<R>, const R&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
