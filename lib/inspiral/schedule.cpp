#include "inspiral/schedule.hpp"

#include "inspiral/start.hpp"
#include "inspiral/trajectory.hpp"

namespace emri {
namespace {

/// Seconds from a source's start down to a gap.
template <class R>
class Clock {
 public:
  explicit Clock(const Start<R>& start) : inspiral_(start.inspiral) {
    const Source<R>& source = start.source;
    const R least =
        source.is_circular() ? isco_radius(source.spin) : separatrix_of(source, source.e0);
    lifetime_ = inspiral_.time_left(log(source.r0 - least));
  }

  /// Down to the inner edge of the mesh.
  [[nodiscard]] const R& lifetime() const { return lifetime_; }
  [[nodiscard]] R until(const R& gap) const { return lifetime_ - inspiral_.time_left(log(gap)); }

 private:
  const Inspiral<R>& inspiral_;
  R lifetime_;
};

}  // namespace

template <class Table, class R>
Schedule<R> schedule_inspiral(const Table& table, const Source<R>& source, R duration_seconds,
                              Grading grading) {
  const Start<R> start = find_start(table, source, duration_seconds);
  const Clock<R> clock(start);
  if (start.delay > 0) duration_seconds = duration_seconds - start.delay;
  const R gap = final_gap(source);
  const OffCircle<R> off = start.inspiral.at_gap(log(gap)).off;
  const R r_end = source.is_circular()
                      ? final_radius(source)
                      : separatrix(source.spin, off[e_shape], cosine_of(off[tilt_shape])) + gap;

  // The leeway is for an observation that was made exactly as long as longest_duration.
  const double needed = to_double(duration_seconds) * (1 - 1e-9);
  const double longest = to_double(clock.until(last_height * gap));
  check_duration(rounded(start.source), needed, longest);
  if (needed > longest) duration_seconds = clock.until(gap);
  R fall = needed > longest || source.ending.is_short ? short_taper(source, r_end, duration_seconds)
                                                      : duration_seconds / taper_divisor;
  if (source.ending.taper > 0) fall = source.ending.taper;
  check_taper(to_double(fall), to_double(duration_seconds));
  const R margin = clock.lifetime() - duration_seconds;
  const OffCircle<R> last = source.is_circular() ? off : start.inspiral.state(margin).off;
  return {start.source.r0,
          start.source.e0,
          r_end,
          log(gap),
          start.mesh,
          graded_timeline(duration_seconds, fall, margin, grading),
          margin,
          {to_double(last[e_shape]), to_double(last[tilt_shape])},
          start.inspiral.excursion(),
          start.delay};
}

template <class Table, class R>
R longest_duration(const Table& table, Source<R> source) {
  source.ending.at_plunge = true;
  const Start<R> start = find_start(table, source, like(source.spin, 1));
  return Clock<R>(start).until(last_height * final_gap(source));
}

template <class Table, class R>
R start_per_second(const Table& table, const Source<R>& source, const RadialMesh<R>& mesh) {
  const auto curve = curve_of(table, source.spin, source.sigma());
  const R gap = source.r0 - curve.separatrix_at(source.off_circle());
  if (curve.shapes().empty()) {
    const R factor =
        source.extra_flux.is_present ? source.extra_flux.factor(source.r0, source.e0) : R(1.0);
    return gap * factor * source.mass_ratio() /
           (source.mass_seconds() * curve.slice(log(gap))(source.off_circle()).of_time);
  }
  const R step = gap * 0x1p-17;
  const auto t_end = [&](const R& shift) {
    Source<R> moved = source;
    moved.r0 = source.r0 + shift;
    return Inspiral<R>(curve, moved, mesh).time_at(log(final_gap(source)));
  };
  return 2 * step / (t_end(step) - t_end(-step));
}

template <class Table, class R>
Trajectory<R> path_on(const Table& table, const Source<R>& source, const Schedule<R>& schedule) {
  return trajectory(curve_of(table, source.spin, source.sigma()), source, schedule);
}

#define EMRI_INSTANTIATE_ON(Table, R)                                                 \
  template Trajectory<R> path_on(const Table&, const Source<R>&, const Schedule<R>&); \
  template Schedule<R> schedule_inspiral(const Table&, const Source<R>&, R, Grading); \
  template R longest_duration(const Table&, Source<R>);                               \
  template R start_per_second(const Table&, const Source<R>&, const RadialMesh<R>&);
EMRI_INSTANTIATE_ON(CircleTable<double>, double)
EMRI_INSTANTIATE_ON(CircleTable<BigFloat>, BigFloat)
EMRI_INSTANTIATE_ON(OrbitTable, double)

}  // namespace emri
