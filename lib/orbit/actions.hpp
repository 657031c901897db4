// The integrands of the body's radial and polar actions. With a prime for d/dλ and v = √(1 − x²)
// sinψ,
//
//   J_r = (1/2π) ∮ [ν r'/Δ + η artanh(r'/P)] dr,
//   J_θ + J = mean over ψ of [ν(w − x²γ) + ηa(x − vα)],   α = arg[Λ + (x − iv)(ivγ − aE)].
//
// The terms in η are integrated by parts, which leaves only algebraic functions. The factors e² and
// 1 − x are taken out, so that nothing cancels near a circle or near the equator.
#pragma once

#include "orbit/guide.hpp"

namespace emri {

/// Its mean over ξ is J_r/e².
template <class S>
S radial_action_at(const BoundGuide<S>& orbit, const Anomaly<Primal<S>>& chi,
                   const RadialPoint<S>& at) {
  const auto& [guide, p, e, stretch, Z] = orbit;
  const S& r = at.r;
  const S Delta = kerr_delta(guide.geodesic.a, r);
  const S speed = at.outward * at.chi_rate;  // r'/e
  const S bend = 2 * r + (0.5 * Z[1] + at.v * Z[2]) / square(at.chi_rate);
  const S speed_rate = r * r * at.chi_rate / p * (chi.cosine() + e * square(chi.sine) * bend / p);
  const S P_rate = 2 * guide.geodesic.energy * r * e * at.outward;  // both by χ
  const S rapidity_rate =
      (guide.geodesic.P(r) * speed_rate - speed * P_rate) / (r * r + guide.geodesic.killing());
  return (guide.nu() * speed * at.outward + guide.eta * r * chi.cosine() * rapidity_rate) / Delta *
         square(stretch) * chi.rate;
}

/// From sin²ψ. Its mean over ψ is J_θ/(1 − x).
template <class S>
S polar_action_at(const Guide<S>& guide, const Primal<S>& sine2) {
  const auto& [a, x, E, beta, Lambda] = guide.geodesic;
  const S v2 = (1 - x) * (1 + x) * sine2;
  const S w = guide.geodesic.polar_speed(x * x + v2);
  const S gamma = guide.geodesic.gamma(w);
  const S gamma_rate = -v2 * square(gamma) / w;  // v dγ/dv
  // tanα = v × rise/run.
  const S rise = a * E + x * gamma;
  const S run = Lambda - a * E * x + v2 * gamma;
  const S alpha_rate = (run * (rise + x * gamma_rate) - rise * v2 * (2 * gamma + gamma_rate)) /
                       (run * run + v2 * rise * rise);  // dα/dv
  return guide.nu() * (Lambda + gamma * (1 + x) * sine2) -
         a * guide.eta * (1 + (1 + x) * (1 - sine2) * alpha_rate);
}

}  // namespace emri
