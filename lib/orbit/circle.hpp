// Circular equatorial orbits of a body with aligned spin σ, to first order in σ.
// Ω is positive, and σ > 0 is spin along the orbital angular momentum. A Dual returned here is
// x⁰ + σx¹ at fixed r.
#pragma once

#include "orbit/geometry.hpp"

namespace emri {

template <class A, class T>
Dual<T> orbital_frequency(const A& a, const T& r) {
  const T s = sqrt(r);
  const T omega = 1 / (r * s + a);
  return {omega, -1.5 * (1 - a / s) * square(omega)};
}

/// The energy per unit mass.
template <class A, class T>
Dual<T> orbital_energy(const A& a, const T& r) {
  const T s = sqrt(r);
  const T d2 = orbit_discriminant(a, s);
  const T scale = sqrt(r * s * d2);  // r^(3/4) d
  return {(a + (r - 2) * s) / scale,
          (a - s) * (3 * a * a - 4 * a * s + r * r) / (2 * r * r * d2 * scale)};
}

/// The total angular momentum per unit mass.
template <class A, class T>
Dual<T> orbital_angular_momentum(const A& a, const T& r) {
  const T s = sqrt(r);
  const T d2 = orbit_discriminant(a, s);
  const T scale = sqrt(r * s * d2);
  const A a2 = a * a;
  const T spin_term = 3 * a2 * a2 + s * (3 * r - 7) * a * (a2 + 3 * r * r) + 2 * a2 * r * (r + 2) +
                      r * r * r * (r - 2) * (2 * r - 9);
  return {(r * r + a2 - 2 * a * s) / scale, spin_term / (2 * r * r * d2 * scale)};
}

/// x⁰ + σx¹.
template <class T, class S>
auto at_spin(const Dual<T>& x, const S& sigma) {
  return x.value + sigma * x.slope;
}

/// E' = E⁰' + σE¹', as ΩJ'. Far out, E is so near 1 that its own derivative would lose digits.
template <class A, class T>
Dual<T> energy_gradient(const A& a, const T& r) {
  const Dual<Dual<T>> J = orbital_angular_momentum(a, variable(r));
  return orbital_frequency(a, r) * Dual<T>(J.value.slope, J.slope.slope);
}

/// What stays the same as the secondary's spin is turned on: (p, e), (Ω_φ, e) or (Ω_φ, Ω_r).
enum class Fixed { radius, frequency, frequencies };

/// S is a plain type for a finite σ, or a Dual with σ = variable(0) for the linearisation.
template <class S>
struct Orbit {
  Primal<S> a;
  S sigma;
  S r;
  S frequency;
  Primal<S> geodesic_r;
  Primal<S> shift;  // r = geodesic_r + σ shift
};

/// The orbit that tends to the geodesic of radius r as σ → 0.
template <Plain P, class S>
Orbit<S> circular_orbit(const P& a, const P& r, const S& sigma, Fixed fixed) {
  const Dual<P> frequency = orbital_frequency(a, r);
  if (fixed == Fixed::radius) return {a, sigma, S(r), at_spin(frequency, sigma), r, P(0.0)};
  const P s = sqrt(r);
  const P shift = (a / s - 1) / s;
  return {a, sigma, r + sigma * shift, S(frequency.value), r, shift};
}

/// The four-velocity in Carter's orthonormal frame, and its Boyer–Lindquist time component.
template <class S>
struct FourVelocity {
  S u0;
  S u1;
  S u3;
  S ut;
};

template <class S>
FourVelocity<S> four_velocity(const Orbit<S>& orbit) {
  const Primal<S>& a = orbit.a;
  const S& r = orbit.r;
  const S& Omega = orbit.frequency;
  const S v0 = sqrt(kerr_delta(a, r)) * (1 - a * Omega) / r;
  const S v3 = ((r * r + a * a) * Omega - a) / r;
  const S ut = 1 / sqrt((v0 - v3) * (v0 + v3));
  return {ut * v0, S(0.0), ut * v3, ut};
}

}  // namespace emri
