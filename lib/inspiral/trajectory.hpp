// r(t) and φ(t) at the nodes of a timeline, with dφ/dt = Ω⁰ + σΩ¹.
#pragma once

#include "inspiral/schedule.hpp"

namespace emri {

template <class T>
struct Trajectory {
  std::vector<Primal<T>> time;  // seconds
  std::vector<T> radius;
  std::vector<T> frequency;  // Ω, in units of 1/M
  std::vector<T> chirp;      // dΩ/dt, in units of 1/M per second
  std::vector<T> phase;
  T final_phase;
  T t_end;  // when r reaches the schedule's r_end, in seconds
};

/// The values of one panel among those of all nodes.
template <class V>
std::span<const V> on_panel(const std::vector<V>& values, int panel, int nodes) {
  return std::span(values).subspan(static_cast<std::size_t>(panel) * nodes, nodes);
}

template <class T, class R>
Trajectory<T> trajectory(const FluxCurve<T>& curve, const Source<T>& source,
                         const Schedule<R>& schedule) {
  using P = Primal<T>;
  const P unit = like(primal(source.spin), 1);
  const Timeline<R>& timeline = schedule.timeline;
  const Inspiral<T> inspiral(curve, source, schedule.mesh);
  const T start = inspiral.time_left(source.r0);
  const T sigma = source.sigma();
  const ChebyshevGrid<P> grid(timeline.nodes, unit);

  Trajectory<T> path{.time = node_times(timeline, unit),
                     .final_phase = source.phi0,
                     .t_end = start - inspiral.time_left(T(like(unit, schedule.r_end)))};
  for (std::vector<T>* values : {&path.radius, &path.frequency, &path.chirp, &path.phase})
    values->reserve(timeline.size());
  for (int i = 0; i < timeline.panels(); ++i) {
    for (const P& time : on_panel(path.time, i, grid.size())) {
      const Dual<T> r = inspiral.radius(start - time);
      const Dual<T> frequency = at_spin(orbital_frequency(source.spin, r), sigma);
      path.radius.push_back(r.value);
      path.frequency.push_back(frequency.value);
      path.chirp.push_back(frequency.slope);
    }
    const std::vector<T> turned =
        chebyshev_integral(grid.fit(on_panel(path.frequency, i, grid.size())));
    const T scale =
        (like(unit, timeline.edges[i + 1]) - timeline.edges[i]) / (2 * source.mass_seconds());
    for (int j = 0; j < grid.size(); ++j) {
      path.phase.push_back(path.final_phase + scale * grid.value_at(turned, j));
    }
    path.final_phase += scale * chebyshev_value(turned, unit);
  }
  return path;
}

}  // namespace emri
