// The homogeneous radial Teukolsky equation for s = −2. With K = (r² + a²)ω − am and Θ' = K/Δ,
//
//   R_in = Δ² e^(−iΘ) ψ:   Δψ'' + (3Δ' − 2iK)ψ' + (4 − λ − 10iωr)ψ = 0,   ψ regular at r₊,
//   R_up =    e^(+iΘ) ψ:   Δψ'' + (2iK − Δ')ψ' − (λ + 6iωr)ψ = 0,         ψ → r³ at infinity,
//
// normalised so that R_in → Δ² e^(−iκr*) at the horizon and R_up → r³ e^(iωr*) at infinity.
#pragma once

#include "orbit/geometry.hpp"
#include "teukolsky/radial/integration.hpp"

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

/// A radius, with the functions of it that do not depend on the mode.
template <Plain P>
struct Radius {
  P r;
  P x;  // r − r₊
  P over_r;
  P Delta;
  P over_Delta;
  P over_root;  // 1/√Δ
  P r_star;
  P phi_tilde;

  template <class To>
  [[nodiscard]] Radius<To> as() const {
    return {To(r),          To(x),         To(over_r), To(Delta),
            To(over_Delta), To(over_root), To(r_star), To(phi_tilde)};
  }
};

template <Plain P>
Radius<P> radius_at(const P& a, const P& r) {
  const P gap = horizon_gap(a);
  const P x = r - 1 - gap;
  const P Delta = kerr_delta(a, r);
  const P outer = log(x / 2);
  const P inner = log(x / 2 + gap);
  const P ratio = (outer - inner) / gap;
  return {r, x, 1 / r, Delta, 1 / Delta, 1 / sqrt(Delta), r + outer + inner + ratio, a * ratio / 2};
}

/// Θ = ωr* − mφ̃.
template <class S>
S theta(const Wave<S>& wave, const Radius<Primal<S>>& at) {
  return wave.omega * at.r_star - wave.m * at.phi_tilde;
}

/// The constant phase of R_in: it carries e^(i(horizon_phase − Θ)), and R_up carries e^(iΘ).
template <class S>
Primal<S> horizon_phase(const Wave<S>& wave) {
  const Primal<S> gap = horizon_gap(wave.a);
  return wave.a * wave.m * (0.5 + log(gap) / (1 + gap));
}

/// R and 𝒟R = R' − iKR/Δ, both without that phase.
template <class S>
struct RadialValue {
  Complex<S> R;
  Complex<S> DR;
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

}  // namespace radial_detail

template <class S>
PolynomialEquation<S> ingoing_equation(const Wave<S>& wave) {
  return radial_detail::equation(wave, 3, -2, 4, -10);
}

template <class S>
PolynomialEquation<S> upgoing_equation(const Wave<S>& wave) {
  return radial_detail::equation(wave, -1, 2, 0, -6);
}

template <class S>
RadialValue<S> ingoing_value(const Wave<S>& wave, const Radius<Primal<S>>& at,
                             const SeriesValue<S>& y) {
  const Complex<S> of_psi = times_i(y.psi) * (-2 * wave.K(at.r)) + y.psi * (4 * (at.r - 1));
  return {y.psi * square(at.Delta), (y.dpsi * at.Delta + of_psi) * at.Delta};
}

template <class S>
RadialValue<S> upgoing_value(const SeriesValue<S>& y) {
  return {y.psi, y.dpsi};
}

/// W = (R_in R_up' − R_up R_in')/Δ, without the phases.
template <class S>
Complex<S> wronskian(const RadialValue<S>& in, const RadialValue<S>& up,
                     const Radius<Primal<S>>& at) {
  return (in.R * up.DR - up.R * in.DR) * at.over_Delta;
}

}  // namespace emri
