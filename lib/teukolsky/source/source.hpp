// The pole–dipole stress tensor of the secondary, contracted with the adjoint Teukolsky mode. This
// one source serves every orbit. On the guide of orbit/guide.hpp, with a prime for d/dλ, s = sinθ,
// z = cosθ, c = aω and 𝒟 = d/dr − iK/Δ:
//
//   ζ = r − iaz,   A = (P + r')/Δ,   B = L/s − aEs + iθ',   b = cs − m/s,
//   R₁ = 𝒟R,                   R₂ = 𝒟²R = [(Δ' − 2iK)R₁ + (λ + 6iωr)R]/Δ,
//   S₁ = S_θ + (b + 2z/s)S,    S₂ = 2(b + z/s)S₁ − (λ + 6cz)S,
//
//   I = ν(ζ/ζ̄) { −½A²R(S₂ − 2iasS₁/ζ) + ½B²S(R₂ − 2R₁/ζ)
//                − iAB[S₁R₁ − (1/ζ + 1/ζ̄)S₁R + ias(1/ζ̄ − 1/ζ)SR₁] }
//       + (η/2) [AR₁(iasS₁ − ζS₂) + iBS₁(R₁ − ζR₂)].
//
// An amplitude is the mean of I exp(i(ωt − mφ)) over both cycles of the orbit. I is a sum of
// products of a radial and a polar factor, but for four kernels. So the polar cycle is summed
// first, and leaves five functions of r for the radial one.
#pragma once

#include "orbit/guide.hpp"
#include "teukolsky/radial/wave.hpp"

namespace emri {

/// What the source needs of the angular equation, for an orbit on the equator.
template <class S>
struct AngularValues {
  S eigenvalue;
  Dual<S> at_equator;  // S and dS/dθ
  Primal<S> error;
};

template <class S>
struct Kernels {
  Complex<S> ratio;     // ζ/ζ̄
  Complex<S> first;     // 1/ζ̄
  Complex<S> second;    // 1/ζ̄²
  Complex<S> r_second;  // r/ζ̄²
};

template <class S>
Kernels<S> kernels_at(const S& r, const Primal<S>& az) {
  const Complex<S> first = inverse(Complex<S>{r, S(az)});
  return {Complex<S>{r, S(-az)} * first, first, first * first, first * first * r};
}

/// The body as it passes one latitude southwards. On its way back B and `turn` are conjugated.
template <class S>
struct PolarPassage {
  Primal<S> z;
  Primal<S> s;
  Complex<S> B;
  Complex<S> turn;  // the polar part of exp(i(ωt − mφ)), times ν and any real weight
};

template <class S>
Complex<S> polar_velocity(const Guide<S>& guide, const Primal<S>& s, const S& theta_rate) {
  const auto& orbit = guide.geodesic;
  return {orbit.momentum() / s - orbit.energy * (orbit.a * s), theta_rate};
}

/// The polar factors of I at one latitude, times the turn and averaged over the two ways of passing
/// it, which makes them real.
template <class S>
struct PolarFactors {
  S S2;
  S S1;  // times as
  S BS1;
  S BS;  // times 2a²sz
  S BBS;
};

/// Sums over the polar cycle that need no kernel: the terms in η, and the sizes of the others.
template <class S>
class PolarMeans {
  using P = Primal<S>;

 public:
  /// Adds one latitude, where `angular` is S and dS/dθ, and returns its factors.
  PolarFactors<S> add(const Wave<S>& wave, const Dual<S>& angular, const PolarPassage<S>& body) {
    const auto& [z, s, B, turn] = body;
    const P over_s = 1 / s;
    const S c = wave.a * wave.omega;
    const S b = c * s - wave.m * over_s;
    const S S1 = angular.slope + (b + 2 * z * over_s) * angular.value;
    const S level = wave.lambda + (6 * z) * c;
    const S S2 = 2 * (b + z * over_s) * S1 - level * angular.value;
    const Complex<S> B_turn = B * turn;
    const S BB_turn = B.re * B_turn.re - B.im * B_turn.im;
    const P az = wave.a * z;
    PolarFactors<S> factors{S2 * turn.re, S1 * turn.re * (wave.a * s), S1 * B_turn.re,
                            angular.value * B_turn.re * (2 * wave.a * s * az),
                            angular.value * BB_turn};
    S2_ += primal(factors.S2);
    tilted_S2_ += primal(factors.S1) + az * primal(factors.S2);
    BS1_ += primal(factors.BS1);
    tilted_BS1_ += az * primal(factors.BS1);

    const P weight = magnitude(turn);
    const P skew = magnitude(b) + 2 * abs(z) * over_s;
    const P size = magnitude(angular.value);
    const P size1 = magnitude(angular.slope) + skew * size;
    sizes_[0] += weight * (skew * size1 + 0.5 * magnitude(level) * size);
    sizes_[1] += weight * magnitude(B) * size1;
    sizes_[2] += weight * 0.5 * square(magnitude(B)) * size;
    return factors;
  }

  /// The factors of AR₁, R₂ and R₁ in the term of I with η/2.
  [[nodiscard]] std::array<Complex<P>, 3> spin_terms(const P& r) const {
    return {{{-r * S2_, tilted_S2_}, {-tilted_BS1_, -r * BS1_}, times_i(BS1_)}};
  }

  /// Of the factors of A²R, AR₁ and R₂, before anything has cancelled.
  [[nodiscard]] const std::array<P, 3>& sizes() const { return sizes_; }

 private:
  P S2_ = P(0.0);
  P tilted_S2_ = P(0.0);
  P BS1_ = P(0.0);
  P tilted_BS1_ = P(0.0);
  std::array<P, 3> sizes_{P(0.0), P(0.0), P(0.0)};
};

/// The factors of A²R, AR, AR₁, R₂ and R₁ in the term of I with ν, up to constants that
/// RadialSource supplies. They are linear in the kernels, so a kernel's series in r gives theirs.
template <class S>
struct Couplings {
  Complex<S> AAR, AR, AR1, R2, R1;

  template <class C>
  void add(const PolarFactors<S>& f, const Kernels<C>& k) {
    const auto times = [](const S& x, const Complex<C>& z) {
      return Complex<S>{x * recast<Primal<S>>(z.re), x * recast<Primal<S>>(z.im)};
    };
    AAR += times(f.S2, k.ratio) - times_i(times(2 * f.S1, k.first));
    AR += times(f.BS1, k.r_second);
    AR1 += times(f.BS1, k.ratio) + times(f.BS, k.second);
    R2 += times(f.BBS, k.ratio);
    R1 += times(f.BBS, k.first);
  }

  void add(const Couplings& term, const Primal<S>& factor) {
    AAR += term.AAR * factor;
    AR += term.AR * factor;
    AR1 += term.AR1 * factor;
    R2 += term.R2 * factor;
    R1 += term.R1 * factor;
  }
};

/// The body as it passes one radius outwards. On its way back r' and the phase change sign.
template <class S>
struct RadialPassage {
  Primal<S> shift;  // The guide is σ times this further out.
  S drift;          // P/Δ
  S speed;          // r'/Δ
  Complex<S> turn;  // the radial part of exp(i(ωt − mφ)), times any real weight
};

template <class S>
struct SourceValue {
  Complex<S> value;
  S size;  // of its terms and of their σ-derivatives, before anything has cancelled
};

/// The mean of I exp(i(ωt − mφ)) over the polar cycle and the two ways of passing one radius, as a
/// linear function of the radial solution.
template <class S>
class RadialSource {
  using P = Primal<S>;

 public:
  /// `eta` is η for a unit of σ.
  RadialSource(const Wave<S>& wave, const Radius<P>& at, const RadialPassage<S>& body,
               const Couplings<S>& couplings, const PolarMeans<S>& polar, const P& eta) {
    const S r(at.r, body.shift);
    const S over_Delta(at.over_Delta, 2 * (1 - at.r) * body.shift * square(at.over_Delta));
    const S k = wave.K(r) * over_Delta;
    const Complex<S> R2_of_R1{2 * (r - 1) * over_Delta, -2 * k};
    const Complex<S> R2_of_R{wave.lambda * over_Delta, 6 * wave.omega * r * over_Delta};

    // The means of 1, A and A², each times the turn.
    const auto& [shift, drift, speed, turn] = body;
    const Complex<S> A{drift * turn.re, speed * turn.im};
    const Complex<S> AA{drift * A.re + speed * speed * turn.re, 2 * drift * A.im};

    const auto [spin_AR1, spin_R2, spin_R1] = polar.spin_terms(at.r);
    const auto with_spin = [&](const Complex<S>& z, const Complex<P>& term) {
      return with_slope(value_of(z), slope_of(z) + term * (0.5 * eta));
    };
    const Complex<S> of_R2 = with_spin(couplings.R2 * 0.5, spin_R2) * turn.re;
    of_R_ = AA * couplings.AAR * -0.5 + times_i(A * couplings.AR) * 2 + of_R2 * R2_of_R;
    of_R1_ = A * with_spin(-times_i(couplings.AR1), spin_AR1) +
             with_spin(-couplings.R1, spin_R1) * turn.re + of_R2 * R2_of_R1;

    // R and R₁ are known at the geodesic's radius, and d/dr = 𝒟 + iK/Δ moves them to the guide's.
    const Complex<P> R = value_of(of_R_);
    const Complex<P> R1 = value_of(of_R1_);
    of_R_ =
        with_slope(R, slope_of(of_R_) + (times_i(R) * k.value + R1 * value_of(R2_of_R)) * shift);
    of_R1_ = with_slope(
        R1, slope_of(of_R1_) + (times_i(R1) * k.value + R1 * value_of(R2_of_R1) + R) * shift);

    const auto& [size_AAR, size_AR1, size_R2] = polar.sizes();
    const P weight = magnitude(turn);
    const P size_A = magnitude(drift) + magnitude(speed);
    const S rate(like(at.r, 1), magnitude(slope_of(turn)) / weight +
                                    abs(shift) * (abs(k.value) + (4 + abs(wave.m)) * at.over_r));
    size_R_ = rate * (weight * (size_A * (size_A * size_AAR + 2 * at.over_r * size_AR1) +
                                size_R2 * magnitude(R2_of_R)));
    size_R1_ =
        rate * (weight * (size_A * size_AR1 + size_R2 * (magnitude(R2_of_R1) + 2 * at.over_r)));
  }

  [[nodiscard]] SourceValue<S> operator()(const RadialValue<S>& y) const {
    return {of_R_ * y.R + of_R1_ * y.DR, size_R_ * sizes(y.R) + size_R1_ * sizes(y.DR)};
  }

 private:
  Complex<S> of_R_;
  Complex<S> of_R1_;
  S size_R_;
  S size_R1_;
};

}  // namespace emri
