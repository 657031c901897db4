// The pole–dipole stress tensor of the secondary, contracted with the adjoint Teukolsky mode.
// With b = aω − m, L = S_θ + bS, N = (b − ia/r)L − λS/2 and 𝒟 = d/dr − iK/Δ, all at θ = π/2,
//
//   F_a = −N R/Δ,   F_b = −iL (𝒟R − 2R/r)/√Δ,   F_c = (S/2)(𝒟²R − 2𝒟R/r).
//
// The pole term projects these on the four-velocity. The dipole term also needs their derivatives
// in r, which come from evaluating the same expressions on dual numbers. It has a factor σ, so it
// is itself needed only at σ = 0.
#pragma once

#include "orbit/circle.hpp"
#include "teukolsky/radial/wave.hpp"

namespace emri {

/// F_a, F_b and F_c, or the factors that multiply them.
template <class T>
struct Projections {
  Complex<T> a, b, c;

  [[nodiscard]] Complex<T> operator*(const Projections& F) const {
    return a * F.a + b * F.b + c * F.c;
  }
};

/// What the source needs of the angular equation.
template <class S>
struct AngularValues {
  S eigenvalue;
  Dual<S> at_equator;  // S and dS/dθ
  Primal<S> error;
};

/// The body as it passes one radius, outwards and inwards.
template <class S>
struct Passage {
  S sigma;
  FourVelocity<S> u;  // outwards
  Primal<S> shift;    // The body is σ times this further out.
  Complex<S> turn;    // exp(i(ωt − mφ)) outwards, times any real weight
};

namespace source_detail {

// clang-format off
template <Plain P> const P& leading(const P& x) { return x; }
template <Plain P> const P& leading(const Dual<P>& x) { return x.value; }
template <class S>
auto leading(const Complex<S>& z) { return Complex{leading(z.re), leading(z.im)}; }
// clang-format on

/// The factors of F_a, F_b, F_c and 𝒟²R that do not hold R. Either the mode's constants (U) or the
/// radius (V) may carry a derivative, and T is whichever does.
template <class T, class V>
struct Operators {
  Complex<T> a;
  T b, c;
  V two_over_r;
  Complex<T> of_DR, of_R;

  template <class U>
  Operators(const Wave<U>& wave, const Dual<U>& angular, const V& r, const V& over_r,
            const V& over_Delta, const V& over_root)
      : two_over_r(2 * over_r) {
    const U skew = wave.a * wave.omega - wave.m;
    const U L = angular.slope + skew * angular.value;
    a = {(0.5 * wave.lambda * angular.value - skew * L) * over_Delta,
         (wave.a * L) * (over_r * over_Delta)};
    b = -L * over_root;
    c = T(0.5 * angular.value);
    // By Teukolsky's equation, the terms in K² and Δ'K of 𝒟²R collapse to these.
    of_DR = {T(2 * (r - 1) * over_Delta), -2 * wave.K(r) * over_Delta};
    of_R = {wave.lambda * over_Delta, 6 * wave.omega * (r * over_Delta)};
  }

  [[nodiscard]] Complex<T> second(const Complex<T>& R, const Complex<T>& DR) const {
    return of_DR * DR + of_R * R;
  }
  [[nodiscard]] Projections<T> operator()(const Complex<T>& R, const Complex<T>& DR,
                                          const Complex<T>& DDR) const {
    return {a * R, times_i(DR - R * two_over_r) * b, (DDR - DR * two_over_r) * c};
  }
};

template <class S, Plain P>
Operators<Dual<P>, Dual<P>> radial_jets(const Wave<S>& wave, const Dual<S>& angular,
                                        const Radius<P>& at) {
  const P fall = (1 - at.r) * at.over_Delta;  // −Δ'/2Δ
  return {Wave<P>{wave.a, wave.m, leading(wave.omega), leading(wave.lambda)},
          Dual<P>(leading(angular.value), leading(angular.slope)),
          variable(at.r),
          {at.over_r, -square(at.over_r)},
          {at.over_Delta, 2 * fall * at.over_Delta},
          {at.over_root, fall * at.over_root}};
}

}  // namespace source_detail

template <class S>
struct SourceValue {
  Complex<S> value;
  Primal<S> spread;  // the sum of the magnitudes of its terms
};

/// (pole + σ dipole) exp(i(ωt − mφ)) at one radius, averaged over the two ways of passing it, as a
/// linear function of the radial solution. With w = u₀ + u₁, and u₁, t and φ changing sign,
///
///   pole   = F_a w² + F_b w u₃ + F_c u₃²,
///   dipole = (√Δ/r) [w u₃ F_a' + (w u₀ + u₃²) F_b'/2 + u₀u₃ F_c'] + terms in F/r².
template <class S>
class SourceTerm {
  using P = Primal<S>;

 public:
  SourceTerm(const Wave<S>& wave, const Dual<S>& angular, const Radius<P>& at,
             const Passage<S>& body)
      : sigma_(body.sigma),
        operators_(wave, angular, at.r, at.over_r, at.over_Delta, at.over_root),
        jets_(source_detail::radial_jets(wave, angular, at)) {
    const auto& [u0, u1, u3, ut] = body.u;
    // The averages of 1, −iu₁, w and w², each times the turn.
    const S& even = body.turn.re;
    const S odd = u1 * body.turn.im;
    const Complex<S> w{u0 * even, odd};
    pole_ = {{(u0 * u0 + u1 * u1) * even, 2 * (u0 * odd)}, w * u3, {u3 * u3 * even}};
    couple_dipole(wave, at, body, source_detail::leading(w));
  }

  [[nodiscard]] SourceValue<S> operator()(const RadialValue<S>& y) const {
    using source_detail::leading;
    const Complex<S> DDR = operators_.second(y.R, y.DR);
    const Projections<S> F = operators_(y.R, y.DR, DDR);
    // With 𝒟R as the slope of R, the slope of each F is 𝒟F.
    const auto R = with_slope(leading(y.R), leading(y.DR));
    const auto DR = with_slope(leading(y.DR), leading(DDR));
    const auto jet = jets_(R, DR, with_slope(leading(DDR), slope_of(jets_.second(R, DR))));
    const Complex<P> dipole =
        of_F_ * Projections<P>{leading(F.a), leading(F.b), leading(F.c)} +
        of_DF_ * Projections<P>{slope_of(jet.a), slope_of(jet.b), slope_of(jet.c)};
    const Complex<S> a = F.a * pole_.a;
    const Complex<S> b = F.b * pole_.b;
    const Complex<S> c = F.c * pole_.c.re;
    return {a + b + c + dipole * sigma_, magnitude(a) + magnitude(b) + magnitude(c)};
  }

 private:
  void couple_dipole(const Wave<S>& wave, const Radius<P>& at, const Passage<S>& body,
                     const Complex<P>& w) {
    using source_detail::leading;
    using C = Complex<P>;
    const P &a = wave.a, &r = at.r;
    const P &u0 = leading(body.u.u0), &u3 = leading(body.u.u3), &even = leading(body.turn.re);
    const C ww = leading(pole_.a);
    const C w3 = leading(pole_.b);
    const C w0 = w * u0;
    const P u33 = leading(pole_.c.re);
    const P root = at.Delta * at.over_root;
    const P K = leading(wave.K(r));
    const P br = (a * leading(wave.omega) - wave.m) * r;
    const P rK = r * K * at.over_root;

    // The displacement of the body moves F by σ shift F'.
    const P lever = root * at.over_r;
    of_DF_ = {w3 * lever + ww * body.shift,
              (w0 + u33) * (0.5 * lever) + w3 * body.shift,
              {u0 * u3 * even * lever + u33 * body.shift}};
    const C of_a = ww * C{a, br} + w3 * C{(3 * a * a + r * (r - 4)) * at.over_root, rK};
    const C of_b =
        ww * root + w3 * C{4 * a, -br} + (ww - w0 - u33) * C{(a * a - r) * at.over_root, rK};
    const P of_c = a * (even + 3 * u33) + u3 * (w.re * root - rK * w.im);
    const P over_r2 = square(at.over_r);
    const P k = K * at.over_Delta;  // F' = 𝒟F + ikF
    of_F_ = {times_i(of_DF_.a) * k - of_a * over_r2,
             times_i(of_DF_.b) * k + of_b * (0.5 * over_r2),
             {of_c * over_r2, of_DF_.c.re * k}};
  }

  S sigma_;
  source_detail::Operators<S, P> operators_;
  source_detail::Operators<Dual<P>, Dual<P>> jets_;
  Projections<S> pole_;
  Projections<P> of_F_;
  Projections<P> of_DF_;
};

}  // namespace emri
