// Circular equatorial orbits of a body with aligned spin σ, to first order in σ.
// Ω is positive, and σ > 0 is spin along the orbital angular momentum. A Dual returned here is
// x⁰ + σx¹ at fixed r. Unlike the quadratures of other orbits, these closed forms hold inside the
// ISCO too, and lose no digits far out.
#pragma once

#include "orbit/guide.hpp"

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

/// Each Dual is x⁰ + σx¹, with that held fixed which the caller chose.
template <Plain P>
struct Circle {
  Dual<P> r;
  Dual<P> frequency;
  Guide<Dual<P>> guide;
  Dual<P> guide_r;
};

/// The orbit that tends to the geodesic of radius r as σ → 0.
template <Plain P>
Circle<P> circular_orbit(const P& a, const P& r, Fixed fixed) {
  using S = Dual<P>;
  const auto geodesic_at = [&]<class T>(const T& radius) {
    const T energy = orbital_energy(a, radius).value;
    return Geodesic<P, T>{a, T(like(a, 1)), energy, (1 - energy) * (1 + energy),
                          orbital_angular_momentum(a, radius).value};
  };
  const S frequency = orbital_frequency(a, r);
  const P s = sqrt(r);
  const S own = fixed == Fixed::radius ? S(r) : S(r, (a / s - 1) / s);
  const Geodesic<P, P> body = geodesic_at(r);
  const S guide_r(r, own.slope + guide_displacement(body, r));
  return {own,
          fixed == Fixed::radius ? frequency : S(frequency.value),
          {geodesic_at(guide_r), S(like(r, 0), -1 / sqrt(body.killing()))},
          guide_r};
}

/// All but Ω_r, which a circle inside the ISCO does not have.
template <Plain P>
Frequencies<Dual<P>> frequencies_of(const Circle<P>& orbit) {
  const P& a = orbit.guide.geodesic.a;
  return frequencies_of(radial_clocks(orbit.guide, orbit.guide_r, Dual<P>(like(a, 1))),
                        polar_clocks(orbit.guide, like(a, 0)));
}

}  // namespace emri
