// A source as an astronomer states it, and the units that connect it to G = c = M = 1.
#pragma once

#include "inspiral/extra_flux.hpp"
#include "numeric/linear/vector3.hpp"
#include "tables/curve.hpp"

namespace emri {

// clang-format off
template <Plain P> P solar_mass_seconds(const P& unit) { return decimal(unit, 4925490947641267, -21); }
template <Plain P> P year_seconds(const P& unit) { return decimal(unit, 315581497635456, -7); }
template <Plain P> P light_speed(const P& unit) { return like(unit, 299792458); }
template <Plain P> P au_seconds(const P& unit) { return 149597870700 / light_speed(unit); }
template <Plain P> P gpc_seconds(const P& unit) { return 648e12 * au_seconds(unit) / pi_like(unit); }
// clang-format on

/// Ecliptic polar angles. `across` turns the direction towards growing φ by that arc: at a pole,
/// where φ has no effect, it is the coordinate that takes φ's place in derivatives.
template <class T>
struct Direction {
  T theta;
  T phi;
  T across;

  [[nodiscard]] Vector3<T> eastward() const { return {-sin(phi), cos(phi), T(0.0)}; }
  [[nodiscard]] Vector3<T> vector() const {
    const Vector3<T> n = unit_vector(theta, phi);
    const Vector3<T> east = eastward();
    return Vector3<T>{n.x + across * east.x, n.y + across * east.y, n.z} / sqrt(1 + square(across));
  }
};

/// Where a signal ends, and how. Zero stands for the default.
template <class T>
struct Ending {
  T gap = T(0.0);           // from the ISCO or the separatrix
  T taper = T(0.0);         // seconds
  bool at_plunge = false;   // An observation that would outlast the source is cut short.
  bool is_short = false;    // The taper takes only the last orbits.
  bool late_start = false;  // One that would begin outside the model or its table begins later.
};

/// The orbits (a, x, K̂) and (−a, −x, −K̂) are one, and the library works with the one whose x starts
/// out positive. So for a source that the user gave with x₀ < 0, `sense` is −1, and `spin`, `x0`
/// and `phi0` here are minus the user's. It stays so while the parameters vary.
template <class T>
struct Source {
  T primary_mass;    // solar masses, in the detector's frame
  T secondary_mass;  // likewise
  T spin;            // a
  T secondary_spin;  // χ
  T r0;              // the initial radius, or semi-latus rectum
  T phi0;
  T distance;         // Gpc
  Direction<T> sky;   // towards the source
  Direction<T> axis;  // K̂ as the user gave it; on the equator, the orbital angular momentum
  T e0 = T(0.0);
  T phi_r0 = T(0.0);              // zero at the periastron
  T final_eccentricity = T(0.0);  // if e0 is to follow from it
  ExtraFlux<T> extra_flux = {};
  Ending<T> ending = {};
  T x0 = T(1.0);
  T phi_theta0 = T(0.0);  // zero at the user's northern turning point
  int sense = 1;

  [[nodiscard]] bool is_eccentric() const {
    return primal(e0) > 0 || primal(final_eccentricity) > 0;
  }
  [[nodiscard]] bool is_inclined() const { return primal(x0) < 1; }
  [[nodiscard]] bool is_circular() const { return !is_eccentric() && !is_inclined(); }
  [[nodiscard]] OffCircle<T> off_circle() const {
    return {e0, is_inclined() ? tilt_of(x0) : T(0.0)};
  }
  /// From the other side, the user's north is south.
  [[nodiscard]] T first_phase(Angle angle) const {
    if (angle != theta_angle) return angle == phi_angle ? phi0 : phi_r0;
    return sense > 0 ? phi_theta0 : phi_theta0 + pi_like(primal(spin));
  }
  [[nodiscard]] T mass_ratio() const { return secondary_mass / primary_mass; }
  [[nodiscard]] T sigma() const { return secondary_spin * mass_ratio(); }
  [[nodiscard]] T mass_seconds() const { return primary_mass * solar_mass_seconds(primal(spin)); }
};

/// The same source in another number type.
template <class T, class Convert>
auto converted(const Source<T>& s, Convert to) {
  using U = decltype(to(s.spin));
  const auto direction = [&](const Direction<T>& d) {
    return Direction<U>{to(d.theta), to(d.phi), to(d.across)};
  };
  return Source<U>{
      to(s.primary_mass),
      to(s.secondary_mass),
      to(s.spin),
      to(s.secondary_spin),
      to(s.r0),
      to(s.phi0),
      to(s.distance),
      direction(s.sky),
      direction(s.axis),
      to(s.e0),
      to(s.phi_r0),
      to(s.final_eccentricity),
      {s.extra_flux.is_present, to(s.extra_flux.size), to(s.extra_flux.power), s.extra_flux.table},
      {to(s.ending.gap), to(s.ending.taper), s.ending.at_plunge, s.ending.is_short,
       s.ending.late_start},
      to(s.x0),
      to(s.phi_theta0),
      s.sense};
}

template <class R>
Source<double> rounded(const Source<R>& source) {
  return converted(source, [](const R& x) { return to_double(x); });
}

}  // namespace emri
