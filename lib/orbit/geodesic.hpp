// Bound geodesics of Kerr, with energy E, angular momentum L = xΛ and Carter's constant Q. In Mino
// time λ, with z = cosθ,
//
//   (dr/dλ)² = P² − Δ(r² + 𝒦),   P = E(r² + a²) − aL,   𝒦 = Q + (L − aE)²,
//   z = √(1 − x²) cosψ,          dψ/dλ = w = √(Λ² + a²β sin²θ),   β = 1 − E².
//
// All of it is regular at e = 0, at x = 0 and at a = 0.
#pragma once

#include <array>

#include "orbit/geometry.hpp"

namespace emri {

template <class A, class T>
struct Geodesic {
  A a;
  T x;
  T energy;
  T beta;
  T Lambda;

  [[nodiscard]] T momentum() const { return x * Lambda; }
  [[nodiscard]] T carter() const { return (1 - x) * (1 + x) * (a * a * beta + square(Lambda)); }
  /// 𝒦.
  [[nodiscard]] T killing() const { return carter() + square(momentum() - a * energy); }
  [[nodiscard]] T P(const T& r) const { return energy * (r * r + a * a) - a * momentum(); }
  /// w, from sin²θ.
  [[nodiscard]] T polar_speed(const T& sine2) const {
    return sqrt(square(Lambda) + a * a * beta * sine2);
  }
  /// γ = (w − Λ)/sin²θ.
  [[nodiscard]] T gamma(const T& w) const { return a * a * beta / (w + Lambda); }
};

/// The geodesic with these turning points. Both are roots of (F + d)E² − 2gEΛ − hΛ² − d, whose
/// coefficients are polynomials in r. Each is taken at r₁ and as its divided difference.
template <class A, class T>
Geodesic<A, T> geodesic_between(const A& a, const T& r1, const T& r2, const T& x) {
  struct Polynomial {
    T value;
    T difference;
  };
  const T sum = r1 + r2;
  const T height2 = a * a * ((1 - x) * (1 + x));
  const T Sigma = r1 * r1 + height2;
  const Polynomial F{2 * r1 * (r1 * r1 + a * a), 2 * (sum * sum - r1 * r2 + a * a)};
  const Polynomial g{2 * a * x * r1, 2 * a * x};
  const Polynomial h{Sigma - 2 * r1, sum - 2};
  const Polynomial d{Sigma * kerr_delta(a, r1), sum * kerr_delta(a, r2) + Sigma * (sum - 2)};
  const auto cross = [&](const Polynomial& v) {
    return v.value * d.difference - v.difference * d.value;
  };
  const T y = cross(F) / (cross(g) + sqrt(square(cross(g)) + cross(h) * cross(F)));  // Λ/E
  const T binding = F.difference - y * (2 * g.difference + y * h.difference);
  const T energy = sqrt(d.difference / (d.difference + binding));
  return {a, x, energy, binding / (d.difference + binding), y * energy};
}

/// With r = p/(1 + e cosχ), the coefficients of (dχ/dλ)² in powers of 1/r₁ − 1/r. The first
/// vanishes on the separatrix.
template <class A, class T>
std::array<T, 3> radial_potential(const Geodesic<A, T>& orbit, const T& r1, const T& r2) {
  const T linear = r1 * r2 * (2 - orbit.beta * (r1 + r2));
  const T quadratic = orbit.a * orbit.a * orbit.carter();
  return {r1 * r2 * orbit.beta - (linear - quadratic / r1) / r1, linear - 2 * quadratic / r1,
          quadratic};
}

}  // namespace emri
