// The homogeneous radial Teukolsky equation for s = −2. With K = (r² + a²)ω − am and Θ' = K/Δ,
//
//   R_in = Δ² e^(−iΘ) ψ:   Δψ'' + (3Δ' − 2iK)ψ' + (4 − λ − 10iωr)ψ = 0,   ψ regular at r₊,
//   R_up =    e^(+iΘ) ψ:   Δψ'' + (2iK − Δ')ψ' − (λ + 6iωr)ψ = 0,         ψ → r³ at infinity,
//
// normalised so that R_in → Δ² e^(−iκr*) at the horizon and R_up → r³ e^(iωr*) at infinity.
#pragma once

#include "kerr/geometry.hpp"
#include "teukolsky/integration.hpp"

namespace emri {

/// The constants of one radial equation.
template <class S>
struct Wave {
  Primal<S> a;
  Primal<S> m;
  S omega;
  S lambda;

  template <class T>
  [[nodiscard]] auto K(const T& r) const {
    return (r * r + a * a) * omega - a * m;
  }
};

/// R = 2^exponent e^(i phase) `R`, and likewise its r-derivative. The exponent is apart because ψ
/// grows like r^ℓ, beyond the range of a double.
template <class S>
struct RadialSolution {
  Complex<S> R;
  Complex<S> dR;
  S phase;
  Primal<S> exponent;
  Primal<S> error;  // relative; an estimate
};

namespace radial_detail {

/// The equation in x whose ψ' has the coefficient `of_delta` Δ' + `of_k` iK, and whose ψ has
/// `constant` − λ + `of_r` iωr.
template <class S>
PolynomialEquation<S> equation(const Wave<S>& wave, int of_delta, int of_k, int constant,
                               int of_r) {
  using P = Primal<S>;
  const P gap = horizon_gap(wave.a);
  const P horizon = 1 + gap;
  const P one = like(gap, 1);
  return {.d0 = {},
          .d1 = {2 * gap},
          .d2 = {one},
          .p0 = {S(2 * of_delta * gap), of_k * wave.K(horizon)},
          .p1 = {S(2 * of_delta * one), (2 * of_k * horizon) * wave.omega},
          .p2 = times_i(of_k * wave.omega),
          .q0 = {constant - wave.lambda, (of_r * horizon) * wave.omega},
          .q1 = times_i(of_r * wave.omega)};
}

/// ψ and ψ' at r, from those at its geodesic part: the two differ at order σ at fixed frequency.
template <class S>
SeriesValue<S> displaced(const PolynomialEquation<S>& equation, const SeriesValue<S>& at,
                         const Primal<S>& x, const S& r) {
  const PolynomialEquation<S> local = equation.about({x});
  const Complex<S> second = -(local.p0 * at.dpsi + local.q0 * at.psi) / local.d0.re;
  const S shift = r - primal(r);
  return {at.psi + shift * at.dpsi, at.dpsi + shift * second, at.error};
}

/// Θ = ωr* − mφ̃.
template <class S>
S theta(const Wave<S>& wave, const S& r) {
  const Primal<S> gap = horizon_gap(wave.a);
  return wave.omega * r +
         (wave.K(1 + gap) * log((r - 1 - gap) / 2) - wave.K(1 - gap) * log((r - 1 + gap) / 2)) /
             (2 * gap);
}

}  // namespace radial_detail

template <class S, class Method>
RadialSolution<S> ingoing_solution(const Wave<S>& wave, const S& r, const Method& method) {
  using P = Primal<S>;
  using namespace radial_detail;
  const PolynomialEquation<S> e = equation(wave, 3, -2, 4, -10);
  const P gap = horizon_gap(wave.a);
  const P x = primal(r) - 1 - gap;
  const Scaled<S> end = method.regular(e, x);
  const auto [psi, dpsi, error] = displaced(e, end.value, x, r);

  const S Delta = kerr_delta(wave.a, r);
  const Complex<S> log_derivative{4 * (r - 1) / Delta, -wave.K(r) / Delta};
  const P horizon_phase = wave.a * wave.m * (0.5 + log(gap) / (1 + gap));
  return {square(Delta) * psi, square(Delta) * (dpsi + log_derivative * psi),
          horizon_phase - theta(wave, r), end.exponent, error};
}

template <class S, class Method>
RadialSolution<S> upgoing_solution(const Wave<S>& wave, const S& r, const Method& method) {
  using namespace radial_detail;
  const PolynomialEquation<S> e = equation(wave, -1, 2, 0, -6);
  const Primal<S> x = primal(r) - 1 - horizon_gap(wave.a);
  const Scaled<S> end = method.outgoing(e, x);
  const auto [psi, dpsi, error] = displaced(e, end.value, x, r);
  return {psi, dpsi + times_i(psi) * (wave.K(r) / kerr_delta(wave.a, r)), theta(wave, r),
          end.exponent, error};
}

}  // namespace emri
