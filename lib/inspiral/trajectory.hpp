// The orbit and its phases at the nodes of a timeline, with dΦ/dt = Ω⁰ + σΩ¹ for each angle.
#pragma once

#include <span>
#include <vector>

#include "inspiral/inspiral.hpp"
#include "inspiral/schedule.hpp"

namespace emri {

template <class T>
struct Trajectory {
  std::vector<Primal<T>> time;  // seconds
  std::vector<PathPoint<T>> points;
  Rotations<T> angles;
  T t_end;  // when the schedule's end is reached, in seconds
};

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

template <class Curve, class T, class R>
Trajectory<T> trajectory(const Curve& curve, const Source<T>& source, const Schedule<R>& schedule) {
  const Primal<T> unit = like(primal(source.spin), 1);
  const Inspiral<T> inspiral(curve, source, schedule.mesh);
  const T start = inspiral.lifetime();
  Trajectory<T> path{.time = node_times(schedule.timeline, unit),
                     .t_end = inspiral.time_at(
                         curve.end_of(like(unit, schedule.r_end), like(unit, schedule.w_end)))};
  // Only a curve with no shapes has its chirp in closed form.
  std::vector<T> rates(curve.shapes().empty() ? path.time.size() : 0);
  path.points.reserve(path.time.size());
  for (std::size_t i = 0; i < path.time.size(); ++i)
    path.points.push_back(
        inspiral.state(start - path.time[i], rates.empty() ? nullptr : &rates[i]));
  path.angles = curve.rotations(path.points);
  for (const Angle angle : all_angles) {
    Rotation<T>& rotation = path.angles[angle];
    for (std::size_t i = 0; i < rotation.chirp.size(); ++i)
      rotation.chirp[i] = rotation.chirp[i] * rates[i];
    if (!rotation.frequency.empty())
      trajectory_detail::turn(rotation, source.first_phase(angle), source.mass_seconds(),
                              schedule.timeline);
  }
  return path;
}

/// The same from a table, in a plain number type. It is compiled only once.
template <class Table, class R>
Trajectory<R> path_on(const Table& table, const Source<R>& source, const Schedule<R>& schedule);

}  // namespace emri
