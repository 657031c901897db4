// The orbit and its phases at the nodes of a timeline, with dΦ/dt = Ω⁰ + σΩ¹.
#pragma once

#include "inspiral/eccentric_inspiral.hpp"
#include "inspiral/schedule.hpp"
#include "numeric/arithmetic/with_vectors.hpp"

namespace emri {

/// One of the orbit's two angles.
template <class T>
struct Rotation {
  std::vector<T> frequency;  // Ω, in units of 1/M
  std::vector<T> chirp;      // dΩ/dt, in units of 1/M per second
  std::vector<T> phase;
  T final_phase = T(0.0);
};

/// A circle has a radius and no radial angle. An eccentric orbit has ln δ and e instead.
template <class T>
struct Trajectory {
  std::vector<Primal<T>> time;  // seconds
  std::vector<T> radius;
  std::vector<T> log_gap;
  std::vector<T> eccentricity;
  Rotation<T> azimuthal;
  Rotation<T> radial;
  T t_end;  // when the schedule's end is reached, in seconds
};

/// The values of one panel among those of all nodes.
template <class V>
std::span<const V> on_panel(const std::vector<V>& values, int panel, int nodes) {
  return std::span(values).subspan(static_cast<std::size_t>(panel) * nodes, nodes);
}

namespace trajectory_detail {

/// Integrates the frequency from the phase `start`, and differentiates it unless the chirp is
/// known.
template <class T, class R>
void turn(Rotation<T>& angle, const T& start, const T& mass_seconds, const Timeline<R>& timeline) {
  const Primal<T> unit = like(primal(mass_seconds), 1);
  const ChebyshevGrid<Primal<T>> grid(timeline.nodes, unit);
  const bool has_chirp = !angle.chirp.empty();
  angle.phase.reserve(timeline.size());
  angle.final_phase = start;
  for (int i = 0; i < timeline.panels(); ++i) {
    const std::vector<T> series = grid.fit(on_panel(angle.frequency, i, grid.size()));
    const std::vector<T> turned = chebyshev_integral(series);
    const std::vector<T> rate = has_chirp ? std::vector<T>() : chebyshev_derivative(series);
    const Primal<T> half_length = (like(unit, timeline.edges[i + 1]) - timeline.edges[i]) / 2;
    const T scale = half_length / mass_seconds;
    for (int j = 0; j < grid.size(); ++j) {
      angle.phase.push_back(angle.final_phase + scale * grid.value_at(turned, j));
      if (!has_chirp) angle.chirp.push_back(grid.value_at(rate, j) / half_length);
    }
    angle.final_phase += scale * chebyshev_value(turned, unit);
  }
}

}  // namespace trajectory_detail

template <class T, class R>
Trajectory<T> trajectory(const CircleCurve<T>& curve, const Source<T>& source,
                         const Schedule<R>& schedule) {
  const Primal<T> unit = like(primal(source.spin), 1);
  const Inspiral<T> inspiral(curve, source, schedule.mesh);
  const T start = inspiral.time_left(source.r0);
  const T sigma = source.sigma();
  Trajectory<T> path{.time = node_times(schedule.timeline, unit),
                     .t_end = start - inspiral.time_left(T(like(unit, schedule.r_end)))};
  for (std::vector<T>* values : {&path.radius, &path.azimuthal.frequency, &path.azimuthal.chirp})
    values->reserve(path.time.size());
  for (const Primal<T>& time : path.time) {
    const Dual<T> r = inspiral.radius(start - time);
    const Dual<T> frequency = at_spin(orbital_frequency(source.spin, r), sigma);
    path.radius.push_back(r.value);
    path.azimuthal.frequency.push_back(frequency.value);
    path.azimuthal.chirp.push_back(frequency.slope);
  }
  trajectory_detail::turn(path.azimuthal, source.phi0, source.mass_seconds(), schedule.timeline);
  return path;
}

template <class T, class Stage = Plainly>
Trajectory<T> trajectory(const OrbitCurve<T>& curve, const Source<T>& source,
                         const Schedule<double>& schedule, Stage stage = {}) {
  const EccentricInspiral<T> inspiral(curve, source, schedule.mesh);
  const T start = inspiral.lifetime();
  Trajectory<T> path{.time = node_times(schedule.timeline, 1.0),
                     .t_end = inspiral.time_at(T(schedule.eccentric.end))};
  for (const double time : path.time) {
    const auto [w, e] = inspiral.state(start - time);
    path.log_gap.push_back(w);
    path.eccentricity.push_back(e);
  }
  for (const auto& [azimuthal, radial] :
       stage([&] { return curve.frequencies(path.log_gap, path.eccentricity); })) {
    path.azimuthal.frequency.push_back(azimuthal);
    path.radial.frequency.push_back(radial);
  }
  trajectory_detail::turn(path.azimuthal, source.phi0, source.mass_seconds(), schedule.timeline);
  trajectory_detail::turn(path.radial, source.phi_r0, source.mass_seconds(), schedule.timeline);
  return path;
}

}  // namespace emri
