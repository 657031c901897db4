// The amplitudes of one mode (ℓ, m ≥ 1) at infinity and at the horizon:
//
//   Z_inf = −2π source[R_in]/W,   Z_hor = −2π source[R_up]/W,   W = (R_in R_up' − R_up R_in')/Δ.
//
// Signs and normalisation are those of the Black Hole Perturbation Toolkit.
#pragma once

#include "teukolsky/source.hpp"
#include "teukolsky/spheroidal.hpp"

namespace emri {

/// Z = 2^exponent z.
template <class S>
struct ScaledAmplitude {
  Complex<S> z;
  Primal<S> exponent;
};

template <class S>
struct Amplitudes {
  Wave<S> wave;
  ScaledAmplitude<S> inf;
  ScaledAmplitude<S> hor;
  Primal<S> error;  // relative; an estimate, and not below 1 if a series failed
};

/// What the source needs of the angular equation.
template <class S>
struct AngularValues {
  S eigenvalue;
  Dual<S> at_equator;  // S and dS/dθ
  Primal<S> error;
};

/// How the two equations are solved: here in floating point, and in teukolsky/enclosure.hpp with
/// proofs.
struct FloatingPoint {
  template <class S>
  [[nodiscard]] AngularValues<S> angular(int l, const Primal<S>& m, const S& c) const {
    const Spheroidal<S> harmonic = spheroidal_harmonic(l, m, c);
    return {harmonic.eigenvalue, at_equator(harmonic, m), harmonic.error};
  }
  template <class S>
  [[nodiscard]] Scaled<S> regular(const PolynomialEquation<S>& equation, const Primal<S>& x) const {
    return regular_solution(equation, x);
  }
  template <class S>
  [[nodiscard]] Scaled<S> outgoing(const PolynomialEquation<S>& equation,
                                   const Primal<S>& x) const {
    return outgoing_solution(equation, x);
  }
};

template <class S, class Method>
Amplitudes<S> amplitudes(const Orbit<S>& orbit, int l, const Primal<S>& m, const Method& method) {
  using P = Primal<S>;
  const S omega = m * orbit.frequency;
  const AngularValues<S> harmonic = method.angular(l, m, orbit.a * omega);
  const Wave<S> wave{orbit.a, m, omega, harmonic.eigenvalue};
  const RadialSolution<S> in = ingoing_solution(wave, orbit.r, method);
  const RadialSolution<S> up = upgoing_solution(wave, orbit.r, method);
  const SourceTerm<S> source_in = source_term(orbit, wave, harmonic.at_equator, in);
  const SourceTerm<S> source_up = source_term(orbit, wave, harmonic.at_equator, up);

  // The scale and phase of the solution in the source cancel against those in W.
  const Complex<S> W = (in.R * up.dR - up.R * in.dR) / kerr_delta(orbit.a, orbit.r);
  const Complex<S> factor = inverse(W) * (-2 * pi_like(m));
  const P roundoff = roundoff_of(m);
  const P redshift = primal(four_velocity(orbit).ut);  // It cancels near the light ring.
  const P error =
      in.error + up.error +
      roundoff * (magnitude(in.phase) + magnitude(up.phase) + 2 * square(redshift)) +
      (harmonic.error + l * roundoff) * (source_in.cancellation + source_up.cancellation);
  return {wave,
          {source_in.value * factor * cis(-up.phase), -up.exponent},
          {source_up.value * factor * cis(-in.phase), -in.exponent},
          error};
}

}  // namespace emri
