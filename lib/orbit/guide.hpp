// Eccentric equatorial orbits of a body with aligned spin σ, to first order in σ, named by their
// true turning points p/(1 ± e). With u = 1/r = (1 + e cosχ)/p and x = J − (a + σ)E,
//
//   (du/dτ)²/u⁴ = E² − 1 + 2u − (2aEx + a² + x²)u² + 2x(x − σE)u³ + 2σa x² u⁵
//               = (u_p − u)(u − u_a) Q(u).
//
// S is a Dual whose outer slope is that in σ. Q vanishes at the periastron of the separatrix, so
// close to it the constants lose digits as p/(p − p_s): find them in a wider type, and round.
#pragma once

#include <array>

#include "orbit/circle.hpp"

namespace emri {

inline constexpr double max_eccentricity = 0.9;

template <class S>
struct EccentricOrbit {
  Primal<S> a;
  S sigma;
  S p;
  S e;
  S energy;
  S x;
  std::array<S, 4> Q;  // in powers of u_p − u

  [[nodiscard]] S angular_momentum() const { return x + (a + sigma) * energy; }
};

namespace eccentric_detail {

/// The potential divided by u² − su + t, for a trial x and the E that clears the constant term of
/// the remainder.
template <class T>
struct Division {
  T energy;
  std::array<T, 4> quotient;  // −Q
  T remainder;
};

template <class A, class S, class T>
Division<T> divide(const A& a, const S& sigma, const S& s, const S& t, const T& x) {
  const T q3 = 2 * a * sigma * x * x;
  const T q2 = s * q3;
  T E(0.0);
  T q1;
  T q0;
  for (int pass = 0; pass < 2; ++pass) {  // E enters q1 at order σ, so the second pass is exact.
    q1 = 2 * x * (x - sigma * E) + s * q2 - t * q3;
    q0 = (t * q1 - 2) / s;
    E = sqrt(1 + t * q0);
  }
  return {E, {q0, q1, q2, q3}, s * q1 - t * q2 - q0 - (2 * a * E * x + a * a + x * x)};
}

/// x/√p, from a start near it.
template <class A, class S>
S scaled_x(const A& a, const S& sigma, const S& s, const S& t, const S& start) {
  const S root = sqrt(2 / s);
  const auto remainder = [&](const S& y) {
    return divide(a, sigma, s, t, variable(y) * root).remainder;
  };
  return newton(start, remainder, "the constants of an orbit");
}

}  // namespace eccentric_detail

/// p must lie outside the separatrix.
template <class S>
EccentricOrbit<S> eccentric_orbit(const Primal<S>& a, const S& p, const S& e, const S& sigma) {
  using namespace eccentric_detail;
  using P = Primal<S>;
  const S s = 2 / p;
  const S t = (1 - e) * (1 + e) / (p * p);
  // At σ = 0 the remainder is quadratic in x but for E, which the start takes as 1.
  const P far = primal(p) - a * a;
  const P start = far / (a + sqrt(a * a + (1 - (3 + square(primal(e))) / primal(p)) * far));
  const P geodesic = scaled_x(a, like(a, 0), primal(s), primal(t), start / sqrt(primal(p)));
  const S x = scaled_x(a, sigma, s, t, S(geodesic)) * sqrt(p);
  const Division<S> division = divide(a, sigma, s, t, x);
  const auto& [q0, q1, q2, q3] = division.quotient;
  const S u = (1 + e) / p;
  return {a,
          sigma,
          p,
          e,
          division.energy,
          x,
          {-(q0 + u * (q1 + u * (q2 + u * q3))), q1 + u * (2 * q2 + 3 * u * q3), -(q2 + 3 * u * q3),
           q3}};
}

/// The orbit is followed in an angle ψ, with tan²(χ/2) = tan²(ψ/2) (1 + β)/(1 − β). It is χ for
/// β = 0 and the eccentric anomaly for β = e; a negative β lingers at the periastron.
template <Plain P>
struct Anomaly {
  P sine2;    // sin²(χ/2)
  P cosine2;  // cos²(χ/2)
  P sine;     // sinχ
  P rate;     // dχ/dψ
};

/// From the sine and cosine of ψ/2.
template <Plain P>
Anomaly<P> anomaly_at(const P& sine, const P& cosine, double beta) {
  const P near = (1 + like(sine, beta)) * sine * sine;
  const P far = (1 - like(sine, beta)) * cosine * cosine;
  const P rate = sqrt(1 - square(like(sine, beta))) / (near + far);
  return {near / (near + far), far / (near + far), 2 * sine * cosine * rate, rate};
}

/// A place on the outward half of the orbit. t = φ = 0 at the periastron.
template <class S>
struct Place {
  S r;
  FourVelocity<S> u;
  S dtau;  // these by dψ
  S dt;
  S dphi;
  S dr;
  S v;  // u_p − u
  S root_Q;
};

template <class S>
Place<S> place_at(const EccentricOrbit<S>& orbit, const Anomaly<Primal<S>>& chi) {
  const auto& [a, sigma, p, e, E, x, Q] = orbit;
  const S r = p / (1 - e + e * (2 * chi.cosine2));
  const S v = e * (2 * chi.sine2) / p;
  const S root_Q = sqrt(Q[0] + v * (Q[1] + v * (Q[2] + v * Q[3])));
  const S Delta = kerr_delta(a, r);
  const S root = sqrt(Delta);
  const S r2 = r * r;
  const S P = r2 * E - (a + sigma / r) * x;
  const S step = chi.rate / root_Q;
  const S dt = a * x + (r2 + a * a) * P / Delta;
  const S outward = r2 * chi.sine / p;  // dr/(e dχ)
  return {r,
          {P / (r * root), e * outward * root_Q / (r * root), x / r, dt / r2},
          r2 * step,
          dt * step,
          (x + a * P / Delta) * step,
          e * outward * chi.rate,
          v,
          root_Q};
}

/// The integrand in ψ of 2π J_r/e². The radial action is ∮ p_r dr/2π, where the spin adds to p_r
/// through the turning of Carter's frame, less the spin's own σ ∮ u₃ dη/2π, with tanh η = u₁/u₀.
template <class S>
S radial_action_at(const EccentricOrbit<S>& orbit, const Anomaly<Primal<S>>& chi,
                   const Place<S>& at) {
  const auto& [a, sigma, p, e, E, x, Q] = orbit;
  const S& r = at.r;
  const S Delta = kerr_delta(a, r);
  const S width = r * at.root_Q / (p * sqrt(Delta));  // u₁/(e sinχ)
  const S of_momentum =
      square(r * r * chi.sine / p) * at.root_Q / Delta * (1 - a * sigma / (r * r));
  // d ln(sinh η/sinχ)/du, with sinh η = u₁/√(1 + u₃²).
  const S growth = r * (r * (r - 1) / Delta - 1) - x * at.u.u3 / (1 + square(at.u.u3)) -
                   (Q[1] + at.v * (2 * Q[2] + 3 * at.v * Q[3])) / (2 * square(at.root_Q));
  const Primal<S> cosine = chi.cosine2 - chi.sine2;
  const S rapidity = width * (cosine - e * square(chi.sine) * growth / p) / at.u.u0;  // dη/(e dχ)
  return (of_momentum - sigma * x * cosine * rapidity / p) * chi.rate;
}

}  // namespace emri
