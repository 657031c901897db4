// What is decided once for a source and then held fixed while its parameters vary: the starting
// and final radii, and the nodes in radius and in time.
#pragma once

#include "inspiral/inspiral.hpp"

namespace emri {

inline constexpr double min_mass_ratio = 1e-10;
inline constexpr double max_mass_ratio = 1e-2;
inline constexpr double max_sigma = 1e-2;
/// The limit on |σG¹/G⁰| at r_end.
inline constexpr double max_spin_correction = 0.1;
/// The fraction of the observation that is tapered at each end: a Tukey window of total 1/20.
inline constexpr int taper_divisor = 40;

inline constexpr double max_initial_eccentricity = 0.85;
/// As fractions of the final gap: where an observation must have ended, and where the mesh begins.
/// The slack lets an r0 that was rounded, or found with other fluxes, be reused.
inline constexpr double last_height = 0.5;
inline constexpr double mesh_height = 0.375;
/// How far in ln δ the mesh of an eccentric source reaches beyond its start.
inline constexpr double mesh_margin = 0.02;

/// Chebyshev panels over the observation. A quantity that varies slowly is known by its values at
/// the nodes, listed panel by panel. Panels shrink towards the plunge, and the window is smooth
/// on each.
template <class R>
struct Timeline {
  std::vector<R> edges;  // seconds, from 0 to the duration
  int nodes = 0;         // in each panel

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

/// 4 q^(2/5): this far outside the ISCO or the separatrix, the transition to plunge begins.
template <class R>
R final_gap(const Source<R>& source) {
  return 4 * exp(2 * log(source.mass_ratio()) / 5);
}

/// Of a circle.
template <class R>
R final_radius(const Source<R>& source) {
  return isco_radius(source.spin) + final_gap(source);
}

/// Refuses a source outside the model. An r0 of zero stands for the default.
void check_source(const Source<double>& source);

/// A radius that the source stays inside, known without any flux.
double outermost_radius(const Source<double>& source, double duration_seconds);

/// Refuses a source that the table does not cover.
void check_coverage(const TableDomain<double>& domain, const Source<double>& source);
void check_spin_coverage(const Interval<double>& spins, double spin);

/// The longest observation of a source from its r0. It ends half way from r_end to the ISCO.
template <class R>
R longest_duration(const FluxTable<R>& table, const Source<R>& source);

/// Refuses an observation that outlasts the source.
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
Timeline<R> graded_timeline(const R& duration, const R& margin, Grading grading);

/// If source.r0 is zero, finds the r0 that reaches r_end at the end of the observation. The radial
/// mesh has the working precision however coarse the timeline: a Fisher matrix amplifies its error
/// by ρ.
template <class R>
Schedule<R> schedule_inspiral(const FluxTable<R>& table, Source<R> source,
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
  Timeline<R> finer{{timeline.edges[0]}, timeline.nodes};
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
