// The pole–dipole stress tensor of the secondary, contracted with the adjoint Teukolsky mode.
// With b = aω − m, L = S_θ + bS, N = (b − ia/r)L − λS/2 and 𝒟 = d/dr − iK/Δ, all at θ = π/2,
//
//   F_a = −N R/Δ,   F_b = −iL (𝒟R − 2R/r)/√Δ,   F_c = (S/2)(𝒟²R − 2𝒟R/r).
//
// The pole term projects these on the four-velocity. The dipole term also needs their derivatives
// in r, which come from evaluating the same expressions on dual numbers.
#pragma once

#include "kerr/orbit.hpp"
#include "teukolsky/radial.hpp"

namespace emri {

template <class S>
struct SourceTerm {
  Complex<S> value;
  Primal<S> cancellation;  // the factor by which relative errors grow in forming it
};

namespace source_detail {

/// F_a, F_b and F_c, each with its r-derivative.
template <class S>
struct Projections {
  Complex<Dual<S>> a, b, c;
};

template <class S>
Projections<S> projections(const Wave<S>& wave, const Dual<S>& angular, const S& radius,
                           const RadialSolution<S>& solution) {
  using Jet = Complex<Dual<S>>;
  const Dual<S> r = variable(radius);
  const Dual<S> over_r = 1 / r;
  const Dual<S> over_Delta = 1 / kerr_delta(wave.a, r);
  const Dual<S> dDelta = 2 * (r - 1);
  const Dual<S> K = wave.K(r);
  const Dual<S> k = K * over_Delta;

  const Jet R = with_slope(solution.R, solution.dR);
  const Jet V{wave.lambda - K * k, 8 * wave.omega * r - 2 * dDelta * k};
  const Jet VR = V * R;
  const Complex<S> second = (dDelta.value * solution.dR + value_of(VR)) * over_Delta.value;
  const Jet dR = with_slope(solution.dR, second);
  const Jet DR = dR - times_i(R) * k;
  // By Teukolsky's equation Δ R'' = Δ'R' + VR, the terms in K² and Δ'K of 𝒟²R collapse to this.
  const Jet DDR =
      (Jet{dDelta, -2 * K} * DR + Jet{Dual<S>(wave.lambda), 6 * wave.omega * r} * R) * over_Delta;

  const S b = wave.a * wave.omega - wave.m;
  const S L = angular.slope + b * angular.value;
  const Jet N{Dual<S>(b * L - 0.5 * wave.lambda * angular.value), -(wave.a * L) * over_r};
  return {-(N * R) * over_Delta, times_i(DR - 2 * over_r * R) * (-L * sqrt(over_Delta)),
          (DDR - 2 * over_r * DR) * (0.5 * angular.value)};
}

}  // namespace source_detail

/// source[R] = (pole + σ dipole)/uᵗ. `angular` holds S and dS/dθ at the equator.
template <class S>
SourceTerm<S> source_term(const Orbit<S>& orbit, const Wave<S>& wave, const Dual<S>& angular,
                          const RadialSolution<S>& solution) {
  using C = Complex<S>;
  const auto& a = orbit.a;
  const S& r = orbit.r;
  const auto F = source_detail::projections(wave, angular, r, solution);
  const C Fa = value_of(F.a);
  const C Fb = value_of(F.b);
  const C Fc = value_of(F.c);

  const auto [u0, u3, ut] = four_velocity(orbit);
  const S u00 = u0 * u0;
  const S u03 = u0 * u3;
  const S u33 = u3 * u3;
  const S root = sqrt(kerr_delta(a, r));
  const S br = (a * wave.omega - wave.m) * r;
  const S rK = r * wave.K(r);

  const C pole = Fa * u00 + Fb * u03 + Fc * u33;
  const C gradient = u03 * (slope_of(F.a) + slope_of(F.c)) + 0.5 * (u00 + u33) * slope_of(F.b);
  const C of_a = u00 * C{S(a), br} + (u03 / root) * C{3 * a * a + r * (r - 4), rK};
  const C of_b = u00 * root + u03 * C{S(4 * a), -br} - (u33 / root) * C{a * a - r, rK};
  const S of_c = a * (u00 + 2 * u33) + u03 * root;
  const C dipole = (root / r) * gradient + (0.5 * (Fb * of_b) + Fc * of_c - Fa * of_a) / (r * r);

  const Primal<S> spread = magnitude(Fa * u00) + magnitude(Fb * u03) + magnitude(Fc * u33);
  return {(pole + orbit.sigma * dipole) / ut, spread / magnitude(pole)};
}

}  // namespace emri
