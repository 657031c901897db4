// What is decided once for a source and then held fixed while its parameters vary: the starting
// and final radii, and the nodes in radius and in time.
#pragma once

#include "inspiral/inspiral.hpp"
#include "tables/chart.hpp"

namespace emri {

inline constexpr double min_mass_ratio = 1e-10;
inline constexpr double max_mass_ratio = 1e-2;
inline constexpr double max_sigma = 1e-2;
/// The limit on |σG¹/G⁰| at r_end.
inline constexpr double max_spin_correction = 0.1;
/// The fraction of the observation that is tapered at each end: a Tukey window of total 1/20.
inline constexpr int taper_divisor = 40;
/// A signal that its plunge cuts short is tapered over only this many of its last orbits.
inline constexpr int plunge_taper_orbits = 16;

inline constexpr double max_initial_eccentricity = 0.85;
/// As fractions of the final gap: where an observation must have ended, and where the mesh begins.
/// The slack lets an r0 that was rounded, or found with other fluxes, be reused.
inline constexpr double last_height = 0.5;
inline constexpr double mesh_height = 0.375;
/// How far in ln δ the mesh of an eccentric source reaches beyond its start.
inline constexpr double mesh_margin = 0.02;

/// A window at x lengths of its taper from its nearer end.
template <class R>
R tapered(const R& x) {
  return x < 1 ? square(sin(pi_like(x) * x / 2)) : like(x, 1);
}

/// Chebyshev panels over the observation. A quantity that varies slowly is known by its values at
/// the nodes, listed panel by panel. Panels shrink towards the plunge, and the window is smooth
/// on each.
template <class R>
struct Timeline {
  std::vector<R> edges;  // seconds, from 0 to the duration
  int nodes = 0;         // in each panel
  R fall = R(0.0);       // seconds over which the window closes

  /// Seconds over which it opens.
  [[nodiscard]] R rise() const { return duration() / taper_divisor; }
  [[nodiscard]] R window(const R& time) const {
    return tapered<R>(min(time / rise(), (duration() - time) / fall));
  }
  [[nodiscard]] const R& duration() const { return edges.back(); }
  [[nodiscard]] int panels() const { return static_cast<int>(edges.size()) - 1; }
  [[nodiscard]] int size() const { return panels() * nodes; }
  [[nodiscard]] Interval<R> panel(int i) const { return {edges[i], edges[i + 1]}; }
};

struct EccentricSchedule {
  double e0 = 0;
  double final_eccentricity = 0;  // when the observation ends
  double end = 0;                 // the logarithm of the final gap
  double excursion = 0;           // as in EccentricInspiral

  [[nodiscard]] bool stays_in_table() const { return excursion <= most_excursion; }
};

template <class R>
struct Schedule {
  R r0;
  R r_end;
  RadialMesh<R> mesh;
  Timeline<R> timeline;
  R margin;  // seconds from the end of the observation to that of the mesh
  EccentricSchedule eccentric = {};
};

/// By default 4 q^(2/5): this far outside the ISCO or the separatrix, the transition to plunge
/// begins.
template <class R>
R final_gap(const Source<R>& source) {
  return source.ending.gap > 0 ? source.ending.gap : 4 * exp(2 * log(source.mass_ratio()) / 5);
}

/// Of a circle.
template <class R>
R final_radius(const Source<R>& source) {
  return isco_radius(source.spin) + final_gap(source);
}

/// Refuses a source outside the model. An r0 of zero stands for the default.
void check_source(const Source<double>& source);
void check_taper(double taper_seconds, double duration_seconds);

/// A radius that the source stays inside, known without any flux.
double outermost_radius(const Source<double>& source, double duration_seconds);

/// Refuses a source that the table does not cover.
void check_coverage(const TableDomain<double>& domain, const Source<double>& source);
void check_spin_coverage(const Interval<double>& spins, double spin);

/// The longest observation of a source from its r0. It ends half way from r_end to the ISCO.
template <class R>
R longest_duration(const CircleTable<R>& table, const Source<R>& source);

/// Refuses an observation that outlasts the source, unless it is to end at the plunge.
void check_duration(const Source<double>& source, double duration_seconds, double longest_seconds);

/// A timeline's panels have `nodes` nodes, and are at most `reach` times as long as their distance
/// from the plunge.
struct Grading {
  int nodes = 0;
  int reach = 1;
};

/// r(t) has a branch point at the plunge, at least `margin` after the end. Panels shrink towards
/// it, and are no longer than a quarter of LISA's orbit.
template <class R>
Timeline<R> graded_timeline(const R& duration, const R& fall, const R& margin, Grading grading);

/// The seconds of a source, counted from its start.
template <class R>
struct Lifetime {
  R to_end;   // until the final gap
  R longest;  // of an observation
  R to_edge;  // until the inner edge of the mesh
};

/// Sets the timeline and the margin of a schedule whose r_end is known. The timeline is shorter
/// than `duration_seconds` if the source ends at its plunge.
template <class R>
void set_times(Schedule<R>& schedule, const Source<R>& source, const Lifetime<R>& life,
               R duration_seconds, Grading grading);

/// Refuses a circle that plunges in under `share` of the observation, or that would have to start
/// beyond the reach of its extra flux. The table need only be rough.
void check_start(const CircleTable<double>& table, Source<double> source, double duration_seconds,
                 double share);

/// If source.r0 is zero, finds the r0 that reaches r_end at the end of the observation. The radial
/// mesh has the working precision however coarse the timeline: a Fisher matrix amplifies its error
/// by ρ.
template <class R>
Schedule<R> schedule_inspiral(const CircleTable<R>& table, Source<R> source,
                              const R& duration_seconds, Grading grading);

/// The time of every node, in seconds, at the precision of `unit`.
template <class R, Plain P>
std::vector<P> node_times(const Timeline<R>& timeline, const P& unit) {
  const ChebyshevGrid<P> grid(timeline.nodes, unit);
  std::vector<P> times;
  times.reserve(timeline.size());
  for (int i = 0; i < timeline.size(); ++i) {
    const Interval<R> panel = timeline.panel(i / grid.size());
    times.push_back(Interval<P>{like(unit, panel.low), like(unit, panel.high)}.from_unit(
        grid.node(i % grid.size())));
  }
  return times;
}

/// The timeline with every panel halved.
template <class R>
Timeline<R> refined(const Timeline<R>& timeline) {
  Timeline<R> finer{{timeline.edges[0]}, timeline.nodes, timeline.fall};
  for (int i = 0; i < timeline.panels(); ++i) {
    finer.edges.push_back((timeline.edges[i] + timeline.edges[i + 1]) / 2);
    finer.edges.push_back(timeline.edges[i + 1]);
  }
  return finer;
}

template <class R>
Source<double> rounded(const Source<R>& source) {
  return converted(source, [](const R& x) { return to_double(x); });
}

template <class R>
TableDomain<double> rounded(const TableDomain<R>& domain) {
  return {{to_double(domain.spins.low), to_double(domain.spins.high)},
          to_double(domain.r_max),
          domain.spin_nodes,
          domain.radial_nodes};
}

}  // namespace emri
