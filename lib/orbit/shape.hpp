// How a bound orbit is named: by its turning points p/(1 ± e), and by x = cos I for its highest
// latitude I.
//
// The orbits (a, x) and (−a, −x) are the same orbit seen from the other side, so the library works
// with x ≥ 0 and leaves the sign to a. Its formulas go on analytically a little below x = 0, for
// an inspiral that crosses the pole.
#pragma once

#include <string>

#include "numeric/arithmetic/dual.hpp"

namespace emri {

inline constexpr double max_eccentricity = 0.9;

/// What stays the same, besides x, as the secondary's spin is turned on: (p, e), (Ω_φ, e) or
/// (Ω_φ, Ω_r).
enum class Fixed { radius, frequency, frequencies };

/// The geodesic that an orbit tends to as σ → 0, and what stays fixed on the way.
template <class R>
struct OrbitShape {
  R a;
  R p;
  R e = R(0.0);
  R x = R(1.0);
  Fixed fixed = Fixed::radius;

  [[nodiscard]] bool has_radial_motion() const { return e > 0; }
  [[nodiscard]] bool has_polar_motion() const { return x < 1; }
  [[nodiscard]] bool is_circle() const { return !has_radial_motion() && !has_polar_motion(); }
};

/// The same orbit in another number type.
template <class R, class Convert>
auto converted(const OrbitShape<R>& orbit, Convert to) {
  return OrbitShape<decltype(to(orbit.a))>{to(orbit.a), to(orbit.p), to(orbit.e), to(orbit.x),
                                           orbit.fixed};
}

template <class R>
OrbitShape<double> rounded(const OrbitShape<R>& orbit) {
  return converted(orbit, [](const R& x) { return to_double(x); });
}

/// For messages. x is left out on the equator.
std::string shape_in_words(double a, double e, double x);

/// Refuses an x outside [−1, 1], which the user gave for `flag` as `text`.
void check_inclination_cosine(const std::string& flag, const std::string& text, double x);

}  // namespace emri
