// The amplitudes of one mode (ℓ, m ≥ 1) of a circular orbit, at infinity and at the horizon:
//
//   Z_inf = −2π source[R_in]/W,   Z_hor = −2π source[R_up]/W,   W = (R_in R_up' − R_up R_in')/Δ.
//
// Signs and normalisation are those of the Black Hole Perturbation Toolkit.
#pragma once

#include "teukolsky/angular/spheroidal.hpp"
#include "teukolsky/source/source.hpp"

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

/// How the two equations are solved: here in floating point, and in teukolsky/proofs/enclosure.hpp
/// with proofs.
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
  const Radius<P> at = radius_at(orbit.a, orbit.geodesic_r);
  const Scaled<S> in = method.regular(ingoing_equation(wave), at.x);
  const Scaled<S> up = method.outgoing(upgoing_equation(wave), at.x);
  const RadialValue<S> R_in = ingoing_value(wave, at, in.value);
  const RadialValue<S> R_up = upgoing_value(up.value);
  const FourVelocity<S> u = four_velocity(orbit);
  const SourceTerm<S> source(wave, harmonic.at_equator, at,
                             {orbit.sigma, u, orbit.shift, {1 / u.ut}});
  const SourceValue<S> source_in = source(R_in);
  const SourceValue<S> source_up = source(R_up);

  // The scale and phase of the solution in the source cancel against those in W.
  const Complex<S> factor = inverse(wronskian(R_in, R_up, at)) * (-2 * pi_like(m));
  const S phase_up = theta(wave, at);
  const S phase_in = horizon_phase(wave) - phase_up;
  const P roundoff = roundoff_of(m);
  const P redshift = primal(u.ut);  // It cancels near the light ring.
  const P cancellation =
      source_in.spread / magnitude(source_in.value) + source_up.spread / magnitude(source_up.value);
  const P error = in.value.error + up.value.error +
                  roundoff * (magnitude(phase_in) + magnitude(phase_up) + 2 * square(redshift)) +
                  (harmonic.error + l * roundoff) * cancellation;
  return {wave,
          {source_in.value * factor * cis(-phase_up), -up.exponent},
          {source_up.value * factor * cis(-phase_in), -in.exponent},
          error};
}

}  // namespace emri
