// Where an inspiral ends, and the limits of the model on a source.
#pragma once

#include <string>

#include "inspiral/source.hpp"
#include "orbit/separatrix.hpp"
#include "orbit/shape.hpp"

namespace emri {

inline constexpr double min_mass_ratio = 1e-10;
inline constexpr double max_mass_ratio = 1e-2;
/// Above this, the terms of the next order in the mass ratio change a result by some per cent.
inline constexpr double largest_extreme_ratio = 1.000001e-3;
/// LISA hardly moves in this time, so a shorter signal seldom tells its direction.
inline constexpr double brief_signal_seconds = 86400;
inline constexpr double max_sigma = 1e-2;
/// The limit on |σG¹/G⁰| at r_end.
inline constexpr double max_spin_correction = 0.1;
inline constexpr double max_initial_eccentricity = 0.85;
/// Where a source that would start more eccentric than that begins, with a late start.
inline constexpr double late_eccentricity = 0.8;
/// The eccentricity may rise by this much before the end.
inline constexpr double eccentricity_rise = 0.06;
/// That of a table which must hold every path.
inline constexpr double widest_eccentricity = (max_initial_eccentricity + max_eccentricity) / 2;
/// As fractions of the final gap: where an observation must have ended, and where the mesh begins.
/// The slack lets an r0 that was rounded, or found with other fluxes, be reused.
inline constexpr double last_height = 0.5;
inline constexpr double mesh_height = 0.375;
/// How far in ln δ the mesh of any orbit but a circle reaches beyond its start.
inline constexpr double mesh_margin = 0.02;

/// By default 4 q^(2/5): this far outside the ISCO or the separatrix, the transition to plunge
/// begins.
template <class R>
R final_gap(const Source<R>& source) {
  return source.ending.gap > 0 ? source.ending.gap : 4 * exp(2 * log(source.mass_ratio()) / 5);
}

/// That of the source's first inclination.
template <class R>
R separatrix_of(const Source<R>& source, const R& e) {
  return separatrix(source.spin, e, source.x0);
}

/// The same at e = 0, which on the equator is the ISCO.
template <class R>
R innermost_radius(const Source<R>& source) {
  return source.is_inclined() ? separatrix_of(source, like(source.spin, 0))
                              : isco_radius(source.spin);
}

/// Where it would end with no eccentricity.
template <class R>
R final_radius(const Source<R>& source) {
  return innermost_radius(source) + final_gap(source);
}

/// Refuses a source outside the model. An r0 of zero stands for the default.
void check_source(const Source<double>& source);
/// The narrower limits of --within-model.
void check_within_model(double mass_ratio, double duration_seconds);
void check_taper(double taper_seconds, double duration_seconds);

/// A radius that the source stays inside, known without any flux.
double outermost_radius(const Source<double>& source, double duration_seconds);

void check_spin_coverage(const Interval<double>& spins, const Source<double>& source);

/// Refuses an observation that outlasts the source, unless it is to end at the plunge.
void check_duration(const Source<double>& source, double duration_seconds, double longest_seconds);

/// How far out an extra flux lets a circle be, up to `outer`, and why no further.
struct ExtraFluxReach {
  double radius;
  std::string fault;
};
ExtraFluxReach reach_of(const Source<double>& source, double outer);

/// By the quadrupole formula: the eccentricity so many seconds before the orbit (p, e), or infinity
/// if that is beyond the model's limit.
double earlier_eccentricity(const Source<double>& source, double p, double e, double seconds);

/// The first eccentricity, as far as it is known without any flux. It may be infinite too.
double rough_e0(const Source<double>& source, double duration_seconds);
/// A best guess at it, for the cost of a source.
double likely_e0(const Source<double>& source, double duration_seconds);

[[noreturn]] void refuse_eccentric_start(const Source<double>& source);

}  // namespace emri
