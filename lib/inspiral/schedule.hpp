// What is decided once for a source and then held fixed while its parameters vary: its start and
// its end, and the nodes in the gap and in time.
#pragma once

#include "inspiral/countdown.hpp"
#include "inspiral/limits.hpp"
#include "inspiral/timeline.hpp"
#include "tables/coordinates.hpp"

namespace emri {

/// A signal that its plunge cuts short is tapered over only this many of its last orbits.
inline constexpr int plunge_taper_orbits = 16;

template <class R>
R short_taper(const Source<R>& source, const R& r_end, const R& duration_seconds) {
  const R period = 2 * pi_like(r_end) * source.mass_seconds() * r_end * sqrt(r_end);
  return min(plunge_taper_orbits * period, duration_seconds / taper_divisor);
}

template <class R>
struct Schedule {
  R r0;
  R e0;
  R r_end;
  R w_end;  // the logarithm of the final gap
  RadialMesh<R> mesh;
  Timeline<R> timeline;
  R margin;                  // seconds from the end of the observation to that of the mesh
  OffCircle<double> last{};  // when the observation ends
  double excursion = 0;      // as in Inspiral
  double delay = 0;          // as in RoughStart

  [[nodiscard]] bool stays_in_table() const { return excursion <= most_excursion; }
};

/// On a table of any kind; see find_start. The timeline is shorter than `duration_seconds` if the
/// source ends at its plunge, or starts late.
template <class Table, class R>
Schedule<R> schedule_inspiral(const Table& table, const Source<R>& source, R duration_seconds,
                              Grading grading);

/// The longest observation of a source whose r0 and e0 are given. It ends half way from the final
/// gap to the separatrix.
template <class Table, class R>
R longest_duration(const Table& table, Source<R> source);

/// ∂r0/∂t_end at fixed e0 and x0, per second.
template <class Table, class R>
R start_per_second(const Table& table, const Source<R>& source, const RadialMesh<R>& mesh);

}  // namespace emri
