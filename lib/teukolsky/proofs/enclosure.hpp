// The angular and radial equations solved in ball arithmetic, with every truncation bounded.
// The sections named in the source files are those of docs/proofs.md.
//
// A dual number has the norm ‖x‖ = |value| + |slope|, which is submultiplicative. So each bound is
// proven once, and holds for a quantity and its σ-derivative together.
#pragma once

#include "numeric/arithmetic/ball.hpp"
#include "teukolsky/source/circle_amplitudes.hpp"

namespace emri {

using DualBall = Dual<Ball>;

/// A Method for `amplitudes`. It throws Inaccurate where a hypothesis cannot be verified.
struct Enclosure {
  /// Series and the angular basis are cut where terms fall below 2^(−cut_bits). An early cut gives
  /// wider balls, which still hold the truth.
  int cut_bits;

  [[nodiscard]] AngularValues<DualBall> angular(int l, const Ball& m, const DualBall& c) const;
  [[nodiscard]] Scaled<DualBall> regular(const PolynomialEquation<DualBall>& equation,
                                         const Ball& x) const;
  [[nodiscard]] Scaled<DualBall> outgoing(const PolynomialEquation<DualBall>& equation,
                                          const Ball& x) const;
};

/// An exact upper bound on the modulus.
inline Ball bound(const Ball& x) {
  constexpr int bits = 32;
  Ball upper;
  arb_get_abs_ubound_arf(arb_midref(upper.get()), x.get(), bits);
  return upper;
}
inline Ball bound(const Complex<Ball>& z) {
  return bound(sqrt(square(bound(z.re)) + square(bound(z.im))));
}
inline Ball bound(const DualBall& x) { return bound(bound(x.value) + bound(x.slope)); }
inline Ball bound(const Complex<DualBall>& z) {
  return bound(bound(value_of(z)) + bound(slope_of(z)));
}

inline void widen(DualBall& x, const Ball& error) {
  x.value.widen(error);
  x.slope.widen(error);
}
inline void widen(Complex<DualBall>& z, const Ball& error) {
  widen(z.re, error);
  widen(z.im, error);
}

}  // namespace emri
