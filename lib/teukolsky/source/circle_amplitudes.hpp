// The amplitudes of one mode (ℓ, m ≥ 1) of a circular orbit, at infinity and at the horizon:
//
//   Z_inf = −2π I[R_in]/(WΥ_t),   Z_hor = −2π I[R_up]/(WΥ_t),   W = (R_in R_up' − R_up R_in')/Δ.
//
// This is teukolsky/source/orbit_integral.hpp with one point in place of its quadratures. Each SIMD
// lane may then have an orbit of its own, and ball arithmetic can prove the result. Signs and
// normalisation are those of the Black Hole Perturbation Toolkit.
#pragma once

#include "orbit/circle.hpp"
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
    return regular_solution(equation, x, roundoff_of(x));
  }
  template <class S>
  [[nodiscard]] Scaled<S> outgoing(const PolynomialEquation<S>& equation,
                                   const Primal<S>& x) const {
    return outgoing_solution(equation, x, roundoff_of(x));
  }
};

template <Plain P>
RadialSource<Dual<P>> circle_source(const Circle<P>& orbit, const Wave<Dual<P>>& wave,
                                    const Dual<Dual<P>>& angular, const Radius<P>& at) {
  using S = Dual<P>;
  const Guide<S>& guide = orbit.guide;
  const P zero = like(at.r, 0);
  const S& r = orbit.guide_r;
  PolarMeans<S> means;
  Couplings<S> couplings;
  const PolarPassage<S> equator{
      zero, zero + 1, polar_velocity(guide, zero + 1, S(zero)), {guide.nu()}};
  couplings.add(means.add(wave, angular, equator), kernels_at(r, zero));
  const RadialPassage<S> body{r.slope,
                              guide.geodesic.P(r) / kerr_delta(wave.a, r),
                              S(zero),
                              {1 / frequencies_of(orbit).time_rate}};
  return {wave, at, body, couplings, means, guide.eta.slope};
}

template <Plain P, class Method>
Amplitudes<Dual<P>> amplitudes(const Circle<P>& orbit, int l, const P& m, const Method& method) {
  using S = Dual<P>;
  const P& a = orbit.guide.geodesic.a;
  const S omega = m * orbit.frequency;
  const AngularValues<S> harmonic = method.angular(l, m, a * omega);
  const Wave<S> wave{a, m, omega, harmonic.eigenvalue};

  const Radius<P> at = radius_at(a, orbit.r.value);
  const Scaled<S> in = method.regular(ingoing_equation(wave), at.x);
  const Scaled<S> up = method.outgoing(upgoing_equation(wave), at.x);
  const RadialValue<S> R_in = ingoing_value(wave, at, in.value);
  const RadialValue<S> R_up = upgoing_value(up.value);
  const RadialSource<S> source = circle_source(orbit, wave, harmonic.at_equator, at);
  const SourceValue<S> source_in = source(R_in);
  const SourceValue<S> source_up = source(R_up);

  // The scale and phase of the solution in the source cancel against those in W.
  const Complex<S> factor = inverse(wronskian(R_in, R_up, at)) * (-2 * pi_like(m));
  const S phase_up = theta(wave, at);
  const S phase_in = horizon_phase(wave) - phase_up;
  const P roundoff = roundoff_of(m);
  const P discriminant = orbit_discriminant(a, sqrt(at.r));  // It cancels near the light ring.
  const P redshift2 = square(at.r * sqrt(at.r) + a) / (at.r * sqrt(at.r) * discriminant);
  const P cancellation = source_in.size.value / magnitude(source_in.value) +
                         source_up.size.value / magnitude(source_up.value);
  // The guide's displacement makes the source's own rounding count r times over in a σ-derivative.
  const P error = in.value.error + up.value.error +
                  roundoff * (magnitude(phase_in) + magnitude(phase_up) + 2 * redshift2) +
                  (harmonic.error + roundoff * (l + (l + 2) * at.r / 10)) * cancellation / 2;
  return {wave,
          {source_in.value * factor * cis(-phase_up), -up.exponent},
          {source_up.value * factor * cis(-phase_in), -in.exponent},
          error};
}

}  // namespace emri
