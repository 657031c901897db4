// The motion of a body with spin σ along its orbital angular momentum, to first order in σ.
//
// A worldline that is displaced by O(σ) from the body's centre of mass is an exact geodesic, here
// called the guide (Skoupý and Witzany, arXiv:2411.16855). It has the body's x, and the turning
// points r + σP/(r√𝒦). With η = −σ/√𝒦 and ν = 1 − ηE/2, its clock and its azimuth run as
//
//   dt/dλ = [(r² + a²)P/Δ + 3ηr²/2] + [a(L − aE sin²θ) + 3ηa²z²/2],
//   dφ/dλ = [aP/Δ] + [L/sin²θ − aE].
//
// S is a Dual whose outer slope is that in σ. Far out the displacement is σ√p, which is p times as
// large as the spin's net effect, so σ-derivatives lose that factor of their digits.
#pragma once

#include <array>

#include "orbit/geodesic.hpp"
#include "orbit/shape.hpp"

namespace emri {

template <class S>
struct Guide {
  Geodesic<Primal<S>, S> geodesic;
  S eta;

  [[nodiscard]] S nu() const { return 1 - 0.5 * eta * geodesic.energy; }
  /// These two are the body's.
  [[nodiscard]] S energy() const { return geodesic.energy + 0.5 * eta * geodesic.beta; }
  [[nodiscard]] S angular_momentum() const { return nu() * geodesic.momentum() + eta * geodesic.a; }
};

/// How far out of the body's turning point r that of its guide lies, for a unit of σ.
template <class A, class T>
T guide_displacement(const Geodesic<A, T>& body, const T& r) {
  return body.P(r) / (r * sqrt(body.killing()));
}

/// A guide with its radial motion r = p/(1 + e cosχ).
template <class S>
struct BoundGuide {
  Guide<S> guide;
  S p;
  S e;
  S stretch;                   // its e over the body's
  std::array<S, 3> potential;  // see radial_potential
};

/// The body's p must lie outside the separatrix. Close to it the potential loses digits as
/// p/(p − p_s): find it in a wider type, and round.
template <class S>
BoundGuide<S> bound_guide(const Primal<S>& a, const S& p, const S& e, const S& x, const S& sigma) {
  const S periastron = p / (1 + e);
  const S apastron = p / (1 - e);
  const auto body = geodesic_between(a, periastron, apastron, x);
  const S eta = -sigma / sqrt(body.killing());
  const S r1 = periastron + sigma * guide_displacement(body, periastron);
  const S r2 = apastron + sigma * guide_displacement(body, apastron);
  // (r₂ − r₁) over the body's, from the divided difference of P/r.
  const S widening = 1 - eta * (body.energy - body.P(S(0.0)) / (periastron * apastron));
  const S stretch = widening * (periastron + apastron) / (r1 + r2);
  const auto geodesic = geodesic_between(a, r1, r2, x);
  return {{geodesic, eta},
          2 * r1 * r2 / (r1 + r2),
          e * stretch,
          stretch,
          radial_potential(geodesic, r1, r2)};
}

/// The rates of Mino time, and of the radial or the polar parts of t and φ, by some angle.
template <class S>
struct Clocks {
  S lambda;
  S t;
  S phi;
};

/// The radial parts of dt/dλ and dφ/dλ, times `step`.
template <class S>
Clocks<S> radial_clocks(const Guide<S>& guide, const S& r, const S& step) {
  const Primal<S>& a = guide.geodesic.a;
  const S drift = guide.geodesic.P(r) / kerr_delta(a, r);
  return {step, ((r * r + a * a) * drift + 1.5 * guide.eta * r * r) * step, a * drift * step};
}

/// The polar parts by ψ, from sin²ψ. That of φ is singular near a pole, so its main term,
/// atan2(sinψ, x cosψ), is left out: it turns once with ψ, and the users of these clocks add it.
template <class S>
Clocks<S> polar_clocks(const Guide<S>& guide, const Primal<S>& sine2) {
  const auto& orbit = guide.geodesic;
  const auto& [a, x, E, beta, Lambda] = orbit;
  const S top2 = (1 - x) * (1 + x);
  const S s2 = x * x + top2 * sine2;
  const S w = orbit.polar_speed(s2);
  const S time = a * (orbit.momentum() - a * E * s2) + 1.5 * a * a * guide.eta * top2 * (1 - sine2);
  return {1 / w, time / w, -(a * E + x * orbit.gamma(w)) / w};
}

/// The frequencies in t, and Υ_t, the mean of dt/dλ.
template <class S>
struct Frequencies {
  S phi;
  S theta;
  S r;
  S time_rate;
};

/// From the means of the radial and the polar clocks over their angles.
template <class S>
Frequencies<S> frequencies_of(const Clocks<S>& radial, const Clocks<S>& polar) {
  const S time_rate = radial.t / radial.lambda + polar.t / polar.lambda;
  return {(radial.phi / radial.lambda + (1 + polar.phi) / polar.lambda) / time_rate,
          1 / (polar.lambda * time_rate), 1 / (radial.lambda * time_rate), time_rate};
}

/// The radial motion is followed in an angle ξ, with tan²(χ/2) = tan²(ξ/2) (1 + skew)/(1 − skew).
/// It is χ for a skew of 0 and the eccentric anomaly for one of e; a negative skew lingers at the
/// periastron.
template <Plain P>
struct Anomaly {
  P sine2;    // sin²(χ/2)
  P cosine2;  // cos²(χ/2)
  P sine;     // sinχ
  P rate;     // dχ/dξ

  [[nodiscard]] P cosine() const { return cosine2 - sine2; }
};

/// From the sine and cosine of ξ/2.
template <Plain P>
Anomaly<P> anomaly_at(const P& sine, const P& cosine, double skew) {
  const P near = (1 + like(sine, skew)) * sine * sine;
  const P far = (1 - like(sine, skew)) * cosine * cosine;
  const P rate = sqrt(1 - square(like(sine, skew))) / (near + far);
  return {near / (near + far), far / (near + far), 2 * sine * cosine * rate, rate};
}

/// A point on the outward half of the radial cycle.
template <class S>
struct RadialPoint {
  S r;
  S v;               // 1/r₁ − 1/r
  S chi_rate;        // dχ/dλ
  S outward;         // dr/dχ over e
  Clocks<S> clocks;  // by ξ
};

template <class S>
RadialPoint<S> radial_point(const BoundGuide<S>& orbit, const Anomaly<Primal<S>>& chi) {
  const auto& [guide, p, e, stretch, Z] = orbit;
  const S r = p / (1 - e + e * (2 * chi.cosine2));
  const S v = e * (2 * chi.sine2) / p;
  const S chi_rate = sqrt(Z[0] + v * (Z[1] + v * Z[2]));
  return {r, v, chi_rate, r * r * chi.sine / p, radial_clocks(guide, r, chi.rate / chi_rate)};
}

}  // namespace emri
