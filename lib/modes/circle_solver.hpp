// Modes to a promised accuracy: each is checked, and recomputed with more bits if it falls short.
#pragma once

#include <span>
#include <vector>

#include "modes/indices.hpp"
#include "numeric/arithmetic/bigfloat.hpp"
#include "numeric/arithmetic/complex.hpp"
#include "numeric/arithmetic/simd.hpp"
#include "orbit/circle.hpp"

namespace emri {

/// The relative accuracy of every quantity of a mode in double, complex ones by modulus.
inline constexpr double mode_tolerance = 1e-10;

template <class R>
struct Radiation {
  Complex<Dual<R>> z;
  Dual<R> flux;  // of energy, for the pair ±m
};

/// In double, a value below the normal range (2e-308) is rounded to zero.
template <class R>
struct Mode {
  int l = 0;
  int m = 0;
  Radiation<R> inf;
  Radiation<R> hor;
  Dual<R> eigenvalue;
  double error = 0;  // an estimate of the largest relative error among the amplitudes and fluxes
};

struct ModeRequest {
  double a;
  double r;
  int m;
};

/// Modes of one degree, in the order requested.
std::vector<Mode<double>> solve_modes(int l, Fixed fixed, std::span<const ModeRequest> requests,
                                      Simd simd);

/// One mode to a relative error of 2^(−bits). a and r are taken as exact.
Mode<BigFloat> solve_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                          int bits);

/// The mode (ℓ, −m), from Z_{ℓ,−m} = (−1)^ℓ conj Z_{ℓm}. Fluxes count both signs already.
template <class R>
Mode<R> mirrored(Mode<R> mode) {
  mode.m = -mode.m;
  for (Radiation<R>* part : {&mode.inf, &mode.hor}) {
    part->z = mode.l % 2 == 0 ? conj(part->z) : -conj(part->z);
  }
  return mode;
}

}  // namespace emri
