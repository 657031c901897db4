// The Kerr background in Boyer–Lindquist coordinates, with G = c = M = 1.
// The spin a is signed: a < 0 is a retrograde orbit. Everything is analytic through a = 0.
#pragma once

#include "numeric/arithmetic/newton.hpp"

namespace emri {

inline constexpr double max_spin = 0.999;

/// Half the distance between the horizons: r± = 1 ± horizon_gap.
template <class T>
T horizon_gap(const T& a) {
  return sqrt((1 - a) * (1 + a));
}

/// Δ = r² − 2r + a², in a form that does not cancel near the horizon of a fast spin.
template <class A, class T>
T kerr_delta(const A& a, const T& r) {
  return square(r - 1) - (1 - a) * (1 + a);
}

/// d² = 2a + (r − 3)√r with s = √r. It is positive where circular orbits exist.
template <class A, class T>
T orbit_discriminant(const A& a, const T& s) {
  return square(s - 1) * (s + 2) - 2 * (1 - a);
}

// The two radii below are the largest roots of polynomials in √r, approached from above. Their
// closed forms lose half their digits near a = 0.

template <class T>
T light_ring_radius(const T& a) {
  const auto d2 = [&](const T& s) { return orbit_discriminant(a, variable(s)); };
  return square(newton(T(like(primal(a), 2)), d2, "the light ring"));
}

/// The innermost stable circular geodesic: r² − 6r + 8a√r − 3a² = 0.
template <class T>
T isco_radius(const T& a) {
  const auto stability = [&](const T& root) {
    const Dual<T> s = variable(root);
    return power(s - 1, 3) * (s + 3) - (1 - a) * (8 * s - 3 * (1 + a));
  };
  return square(newton(T(like(primal(a), 3)), stability, "the ISCO"));
}

}  // namespace emri
