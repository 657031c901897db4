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

template <class S>
Amplitudes<S> amplitudes(const Orbit<S>& orbit, int l, const Primal<S>& m) {
  using P = Primal<S>;
  const S omega = m * orbit.frequency;
  const Spheroidal<S> harmonic = spheroidal_harmonic(l, m, orbit.a * omega);
  const Dual<S> angular = at_equator(harmonic, m);
  const Wave<S> wave{orbit.a, m, omega, harmonic.eigenvalue};
  const RadialSolution<S> in = ingoing_solution(wave, orbit.r);
  const RadialSolution<S> up = upgoing_solution(wave, orbit.r);
  const SourceTerm<S> source_in = source_term(orbit, wave, angular, in);
  const SourceTerm<S> source_up = source_term(orbit, wave, angular, up);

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
